"""How the targets of a finished result moved: places, speeds, zones and charts."""
