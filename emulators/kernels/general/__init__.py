"""The general kernel: every operation in every mode, with flags. It reads like the model."""
