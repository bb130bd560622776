"""The native core: the state of a context, and the calls that programs make most.

The core is C++ that knows nothing of Python. It allocates nothing: Python owns all its memory, and
sees the same structs through `_records.py`. A *native* is one of its functions. It carries a call
out, or else it changes nothing and returns an outcome that says why not.

Two doors lead to the natives, one from Python and one from the C library. When a native does not
carry a call out, either door hands the call to the Python routine. That puts the arguments into a
plain form, makes what the native lacked and calls it again, or words the error. While a display
list is open, a door writes the call onto a *tape* instead, which the core can play by itself.
"""
