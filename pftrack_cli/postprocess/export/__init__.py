"""A finished result in other formats: box files, an editor's project, and data sets with their images."""

from pftrack_cli.postprocess.export.run import Exported, ExportPlan, export_result

__all__ = ["ExportPlan", "Exported", "export_result"]
