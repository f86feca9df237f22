"""LLVM's types, a few instructions, and the processor. No other module imports llvmlite."""

from collections.abc import Iterable
from typing import Any

from llvmlite import binding, ir

I1, I8, I32, I64 = (ir.IntType(bits) for bits in (1, 8, 32, 64))
FLOAT, DOUBLE, VOID, ADDRESS = ir.FloatType(), ir.DoubleType(), ir.VoidType(), I8.as_pointer()
UNDEFINED, integer, vector = ir.Undefined, ir.IntType, ir.VectorType
IS_X86 = binding.get_process_triple().startswith("x86_64")


def host_processor() -> tuple[str, str]:
    """Its name, and its features."""
    return binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()


def call(builder: Any, name: str, result: Any, *arguments: Any, **options: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    function = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
    return builder.call(function, arguments, **options)


def elementary(builder: Any, name: str, x: Any, *others: Any, **options: Any) -> Any:
    suffix = f"v{x.type.count}{x.type.element.intrinsic_name}"
    return call(builder, f"llvm.{name}.{suffix}", x.type, x, *others, **options)


def shuffle(builder: Any, low: Any, high: Any, picks: Iterable[int]) -> Any:
    picks = list(picks)
    return builder.shuffle_vector(low, high, vector(I32, len(picks))(picks))


def vector_instruction(builder: Any, code: str, x: Any, y: Any) -> Any:
    """In x86 assembly, with the result as $0 and the operands as $1 and $2."""
    binding.initialize_native_asmparser()
    return builder.asm(ir.FunctionType(x.type, [x.type] * 2), code, "=v,v,v", [x, y], False)
