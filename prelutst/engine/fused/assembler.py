"""A thin layer over llvmlite for writing vector loops and compiling them for this processor."""

import ctypes
import functools
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

import llvmlite.binding as llvm
from llvmlite import ir

Value: TypeAlias = Any
Compiled: TypeAlias = Callable[..., None]

INDEX = ir.IntType(64)
INT32 = ir.IntType(32)
FLOAT = ir.FloatType()
DOUBLE = ir.DoubleType()

_compiler_lock = threading.Lock()
# An engine owns its machine code, so each must outlive every call into it.
_engines: list[Any] = []


@functools.cache
def _host_features() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.get_host_cpu_features()


def host_registers() -> tuple[int, int]:
    """Floats in a vector register, and how many registers a row of a tile may take."""
    features = _host_features()
    if features.get("avx512f"):
        return 16, 4
    if features.get("avx"):
        return 8, 2
    return (4, 2) if features.get("sse2") else (4, 4)


class Assembler:
    """One function under construction. Its arguments are arrays first, then integers."""

    def __init__(self, arrays: Sequence[Any], n_integers: int) -> None:
        self._module = ir.Module()
        types = [element.as_pointer() for element in arrays] + [INDEX] * n_integers
        self._ctypes = [ctypes.c_void_p] * len(arrays) + [ctypes.c_int64] * n_integers
        function = ir.Function(self._module, ir.FunctionType(ir.VoidType(), types), "kernel")
        self.arguments = function.args
        self._declarations = ir.IRBuilder(function.append_basic_block())
        self._body = function.append_basic_block()
        self.emit = ir.IRBuilder(self._body)

    def variable(self, initial: Value) -> Value:
        slot = self._declarations.alloca(initial.type)
        self.emit.store(initial, slot)
        return slot

    def scratch(self, n_floats: int) -> Value:
        memory = self._declarations.alloca(FLOAT, n_floats)
        memory.align = 64
        return memory

    def index(self, *terms: Any) -> Value:
        """The sum of `terms`; a tuple among them stands for its product."""
        total = INDEX(0)
        for term in terms:
            factors = term if isinstance(term, tuple) else (term,)
            values = [INDEX(factor) if isinstance(factor, int) else factor for factor in factors]
            total = self.emit.add(total, functools.reduce(self.emit.mul, values))
        return total

    def smaller(self, first: Value, second: Value) -> Value:
        return self.emit.select(self.emit.icmp_signed("<", first, second), first, second)

    @contextmanager
    def loop(self, start: Any, stop: Any, step: int = 1) -> Iterator[Value]:
        counter = self.variable(self.index(start))
        check, body, after = (self.emit.append_basic_block() for _ in range(3))
        self.emit.branch(check)
        self.emit.position_at_end(check)
        position = self.emit.load(counter)
        self.emit.cbranch(self.emit.icmp_signed("<", position, self.index(stop)), body, after)
        self.emit.position_at_end(body)
        yield position
        self.emit.store(self.index(position, step), counter)
        self.emit.branch(check)
        self.emit.position_at_end(after)

    def at(self, array: Value, *offset: Any) -> Value:
        return self.emit.gep(array, [self.index(*offset)])

    def load(self, vector: Any, address: Value) -> Value:
        return self.emit.load(self.emit.bitcast(address, vector.as_pointer()), align=4)

    def store(self, value: Value, address: Value) -> None:
        self.emit.store(value, self.emit.bitcast(address, value.type.as_pointer()), align=4)

    def broadcast(self, vector: Any, address: Value) -> Value:
        first = self.emit.insert_element(vector(None), self.emit.load(address), INT32(0))
        return self.emit.shuffle_vector(first, first, ir.VectorType(INT32, vector.count)(None))

    def prefetch(self, address: Value) -> None:
        """Ask for a cache line early. An address past the end of an array is harmless."""
        signature = ir.FunctionType(ir.VoidType(), [address.type, INT32, INT32, INT32])
        read, second_level, data = INT32(0), INT32(2), INT32(1)
        function = self._declare("llvm.prefetch.p0", signature)
        self.emit.call(function, [address, read, second_level, data])

    def _declare(self, name: str, signature: Any) -> Value:
        return self._module.globals.get(name) or ir.Function(self._module, signature, name)

    def intrinsic(self, name: str, *operands: Value) -> Value:
        vector = operands[0].type
        name = f"llvm.{name}.v{vector.count}{vector.element.intrinsic_name}"
        signature = ir.FunctionType(vector, [vector] * len(operands))
        return self.emit.call(self._declare(name, signature), operands)

    def add_product(self, slot: Value, first: Value, second: Value) -> None:
        self.emit.store(self.intrinsic("fmuladd", first, second, self.emit.load(slot)), slot)

    def compile(self) -> Compiled:
        """Machine code for the finished function. Calls to it release the GIL."""
        self.emit.ret_void()
        self._declarations.branch(self._body)
        with _compiler_lock:
            features = _host_features().flatten()
            machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
                cpu=llvm.get_host_cpu_name(), features=features, opt=2, jit=True
            )
            module = llvm.parse_assembly(str(self._module), llvm.create_context())
            module.triple = machine.triple
            module.data_layout = str(machine.target_data)
            # The loops are tiled by hand, so a few cheap passes do; a full pipeline takes seconds.
            passes = llvm.create_new_module_pass_manager()
            passes.add_sroa_pass()
            passes.add_instruction_combine_pass()
            passes.add_simplify_cfg_pass()
            passes.add_loop_rotate_pass()
            options = llvm.create_pipeline_tuning_options(speed_level=1)
            passes.run(module, llvm.create_pass_builder(machine, options))
            engine = llvm.create_mcjit_compiler(module, machine)
            engine.finalize_object()
            _engines.append(engine)
            return ctypes.CFUNCTYPE(None, *self._ctypes)(engine.get_function_address("kernel"))
