"""Readers and writers: instances in, schedules in and out."""

from gpusched.formats.building import Reading
from gpusched.formats.instances import read_instance
from gpusched.formats.options import Options
from gpusched.formats.schedules.reading import read_schedule, verify
from gpusched.formats.schedules.results import result_document
from gpusched.formats.schedules.saving import save

__all__ = [
    "Options",
    "Reading",
    "read_instance",
    "read_schedule",
    "result_document",
    "save",
    "verify",
]
