"""Readers and writers: instances in, schedules in and out."""

from gpusched.formats.building import Reading
from gpusched.formats.instances import read_instance
from gpusched.formats.options import Options
from gpusched.formats.results import result_document, save
from gpusched.formats.schedules import read_schedule, verify

__all__ = [
    "Options",
    "Reading",
    "read_instance",
    "read_schedule",
    "result_document",
    "save",
    "verify",
]
