"""Builds a kernel's unchanged source with the shim, and talks to the resulting process."""

import re
import struct
import subprocess
import tempfile
from typing import ClassVar

import numpy as np

from tests.emulator.building import HERE, built

SANITIZERS = {"asan": "address,undefined", "tsan": "thread"}


class KernelFault(RuntimeError):
    """What a sanitizer reported."""


def _without_assembly(source):
    """Each statement of PTX becomes a call of the shim's function for that instruction."""

    def as_call(found):
        instruction, numbers, bound = found.groups()
        operands = re.findall(r'"[+=]?r"\((\w+)\)', bound)
        target, *inputs = (operands[int(number)] for number in re.findall(r"%(\d)", numbers))
        return f"{target} = ptx_{instruction.replace('.', '_')}({', '.join(inputs)});"

    return re.sub(r'asm\("([\w.]+) ([^"]*)"(.*)\);', as_call, source)


def _misalignment(argument):
    """A device allocates on multiples of 256 bytes, but a view may begin anywhere."""
    return argument.ctypes.data % 256 if isinstance(argument, np.ndarray) and argument.size else 0


class HostKernel:
    running: ClassVar[list] = []  # the latest used last; starting one under TSan takes a second

    def __init__(self, source, options, name, count, sanitizer):
        arguments = ", ".join(f"shim::arguments[{number}]" for number in range(count))
        call = f"[] {{ {name}({arguments}); }}"
        program = (
            f"{_without_assembly(source)}\nint main() {{ return shim::serve({count}, {call}); }}\n"
        )
        command = ["-O0", "-g1", "-include", str(HERE / "shim.h")]
        if sanitizer:
            command += [f"-fsanitize={SANITIZERS[sanitizer]}", "-fno-sanitize-recover=all"]
        else:  # for counting, where only speed matters
            command += ["-O1", "-fno-strict-aliasing", "-U_FORTIFY_SOURCE"]
        command += [option for option in options if option.startswith("-D")]
        self._binary = built(program, *command)
        self._process = None

    def launch(self, grid, block, shared, arguments, skipped=0, sliced=()):
        """Arrays among `arguments` are updated in place.

        The launch plays the end of one that is `skipped` + 1 times as large, and so do the
        arguments whose numbers are in `sliced`.
        """
        if self in self.running:
            self.running.remove(self)
        self.running.append(self)
        if len(self.running) > 10:
            self.running.pop(0).close()
        if not self._process:
            self._errors = tempfile.TemporaryFile()  # noqa: SIM115
            self._process = subprocess.Popen(
                [self._binary],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._errors,
                env={
                    "TSAN_OPTIONS": "halt_on_error=1",
                    "ASAN_OPTIONS": "detect_leaks=0:quarantine_size_mb=4",
                },
            )
        message = [struct.pack("4Q", grid, block, shared, skipped * grid)]
        for number, each in enumerate(arguments):
            sizes = each.nbytes, each.nbytes * skipped * (number in sliced), _misalignment(each)
            message += [struct.pack("3Q", *sizes), each.tobytes()]
        self._process.stdin.write(b"".join(message))
        self._process.stdin.flush()
        for each in arguments:
            answer = self._process.stdout.read(each.nbytes)
            if len(answer) < each.nbytes:
                self._process.wait()
                self._errors.seek(0)
                report = self._errors.read().decode()
                self.close()
                raise KernelFault(report or "the kernel died, perhaps in an endless loop")
            if isinstance(each, np.ndarray):
                each[...] = np.frombuffer(answer, each.dtype).reshape(each.shape)

    def close(self):
        if self._process:
            self._process.kill()
            self._process.communicate()
            self._errors.close()
            self._process = None
