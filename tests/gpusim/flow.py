"""Orders a kernel's blocks so that diverged threads meet again where a GPU's would.

The machine always runs the threads that are furthest behind. That rejoins them at the right
place if each block comes after all that lead to it, and each loop's blocks stand together.
"""

import sys

from .ptx import Statement


def _components(nodes, successors):
    """The strongly connected components, in topological order, each with its entry first."""
    number, stack, found = {}, [], []

    def visit(node):
        low = number[node] = len(number)
        stack.append(node)
        for target in successors[node]:
            if target in nodes and target not in number:
                low = min(low, visit(target))
            elif target in stack:
                low = min(low, number[target])
        if low == number[node]:
            start = stack.index(node)
            found.append(stack[start:])
            del stack[start:]
        return low

    for node in nodes:
        if node not in number:
            visit(node)
    return reversed(found)


def _nested_order(nodes, successors):
    for head, *rest in _components(dict.fromkeys(nodes), successors):
        yield head
        yield from _nested_order(rest, successors)


def in_convergent_order(blocks):
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 4 * len(blocks) + 1000))
    by_label = {block.label: block for block in blocks}
    successors, falls_to = {}, {}
    for block, following in zip(blocks, [*blocks[1:], None]):
        last = block.statements[-1] if block.statements else Statement("", [])
        jumps = last.opcode.startswith("bra")
        successors[block.label] = list(last.operands) if jumps else []
        if following and (last.guard or not (jumps or last.opcode in ("ret", "exit"))):
            falls_to[block.label] = following.label
            successors[block.label].append(following.label)

    reached = {blocks[0].label: None}
    for label in (queue := [blocks[0].label]):
        queue += [target for target in successors[label] if target not in reached]
        reached.update(dict.fromkeys(successors[label]))
    order = list(_nested_order(reached, successors))
    for label, following in zip(order, [*order[1:], None]):
        if falls_to.get(label, following) != following:
            by_label[label].statements.append(Statement("fallthrough", [falls_to[label]]))
    return [by_label[label] for label in order]
