"""Finding labelled sequences in the layouts of public data sets, and reading their ground truth."""

from pftrack_cli.evaluation.datasets.sequences import LabelledSequence, load_sequences

__all__ = ["LabelledSequence", "load_sequences"]
