"""Keep the result for a block until the block, or something that it uses, is edited."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from modlens_analyzer.syntax import nodes

_Result = TypeVar("_Result")


def remembered(
    block: nodes.CodeBlock, compute: Callable[[nodes.CodeBlock], _Result], inputs: object
) -> _Result:
    """`inputs` must hold all that `compute` reads outside the block."""
    kept = block.memo.get(compute.__code__)
    if kept is None or kept[0] != inputs:
        kept = block.memo[compute.__code__] = (inputs, compute(block))
    result: _Result = kept[1]
    return result


def per_block(work: Callable[[nodes.CodeBlock], _Result]) -> Callable[[nodes.CodeBlock], _Result]:
    """Keep the result with the block until its text changes. It must depend on nothing else."""

    @wraps(work)
    def kept(block: nodes.CodeBlock) -> _Result:
        if work not in block.memo:
            block.memo[work] = work(block)
        result: _Result = block.memo[work]
        return result

    return kept
