"""The version of this release."""

__version__ = "0.4.0"

FINGERPRINT_VERSION = "0.1.0"
"""Stands for the version in a run's fingerprint, so that a later release resumes the same job."""
