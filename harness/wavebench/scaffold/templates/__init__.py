"""One working plugin of each kind. ``wavebench new`` copies it and renames ``NewStage``."""
