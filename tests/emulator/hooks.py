"""Puts Python functions in the place of CuPy's calls of the CUDA runtime and driver.

CuPy's compiled modules reach those through two tables of function pointers, which they copy when
they are imported. So this must come first. Small C functions do the calling, since a callback of
ctypes could not pass an exception on.
"""

import ctypes
import re

from tests.emulator.building import built

_PYTHON = """
typedef long long Number;
extern "C" {
void* PyObject_CallFunction(void*, const char*, ...);
Number PyLong_AsLongLong(void*);
double PyFloat_AsDouble(void*);
void Py_DecRef(void*);
void* handlers[256];
"""

_api = ctypes.pythonapi
_api.PyCapsule_GetName.restype = ctypes.c_char_p
_api.PyCapsule_GetName.argtypes = [ctypes.py_object]
_api.PyCapsule_SetPointer.argtypes = [ctypes.py_object, ctypes.c_void_p]
_kept = []


def redirect(modules, owner):
    """Each function of the modules that `owner` has an attribute for becomes that."""
    hooks = [
        (module, name, capsule)
        for module in modules
        for name, capsule in module.__pyx_capi__.items()
        if hasattr(owner, name)
    ]
    signatures = [_api.PyCapsule_GetName(capsule).decode() for _, _, capsule in hooks]
    program = _PYTHON + "".join(map(_caller, range(len(hooks)), signatures)) + "}"
    library = ctypes.PyDLL(built(program, "-shared", "-fPIC"))
    handlers = (ctypes.py_object * len(hooks)).in_dll(library, "handlers")
    for number, (module, name, capsule) in enumerate(hooks):
        handlers[number] = getattr(owner, name)
        _api.PyCapsule_SetPointer(capsule, ctypes.cast(library[f"hook{number}"], ctypes.c_void_p))
        setattr(module, name, getattr(owner, name))
    _kept.append(handlers)


def _caller(number, signature):
    answer, listed = re.fullmatch(r"(.*?) ?\((.*)\)", signature).groups()
    listed = re.sub(r"^void$|(, )?int __pyx_skip_dispatch.*", "", listed)
    kinds = listed.split(", ") if listed else []
    declared = ", ".join(f"{_c_type(kind)} a{at}" for at, kind in enumerate(kinds))
    codes = "".join("O" if "*" in kind else "L" for kind in kinds)
    values = "".join(f", {'' if '*' in kind else '(Number)'}a{at}" for at, kind in enumerate(kinds))
    body = f'void* answer = PyObject_CallFunction(handlers[{number}], "({codes})"{values});'
    if "*" in answer:
        body += "return answer;"
    else:
        convert = "PyFloat_AsDouble" if answer == "float" else "PyLong_AsLongLong"
        failure = 0 if answer == "intptr_t" else -1  # after which CuPy looks for an exception
        body += f"if (!answer) return {failure};"
        body += f"auto value = {convert}(answer); Py_DecRef(answer); return value;"
    return f"{_c_type(answer)} hook{number}({declared}) {{ {body} }}\n"


def _c_type(kind):
    if "*" in kind:
        return "void*"
    return kind if kind in ("int", "unsigned int", "float") else "Number"
