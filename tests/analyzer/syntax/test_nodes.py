"""mypy holds the walks to the unions of nodes. These tests hold the unions and a table."""

from typing import get_args

from modlens_analyzer.rules.build.placement import _HOMES
from modlens_analyzer.syntax import nodes

BASES = {nodes.Node, nodes.Block}
#: These stand only inside one kind of statement or block, whose walk handles them.
PARTS = {
    nodes.Name, nodes.Units, nodes.Declaration, nodes.UnitDefinition, nodes.UnitConstant,
    nodes.Reactant, nodes.WatchCondition,
}  # fmt: skip
#: Any block may have these, or else the grammar or a rule of their own restricts them.
WITHOUT_HOME = {
    nodes.Assignment, nodes.Body, nodes.Broken, nodes.Call, nodes.FromLoop, nodes.If, nodes.Lag,
    nodes.Local, nodes.Mutex, nodes.Reaction, nodes.Solve, nodes.UnitsSwitch, nodes.Verbatim,
    nodes.While,
}  # fmt: skip


def test_each_node_belongs_to_a_union():
    defined = {
        each
        for each in vars(nodes).values()
        if isinstance(each, type) and issubclass(each, nodes.Node)
    }
    walked = get_args(nodes.Expression | nodes.Statement | nodes.NeuronEntry | nodes.Item)
    assert defined == {*walked, *PARTS, *BASES}


def test_it_is_known_where_each_statement_may_stand():
    assert set(get_args(nodes.Statement)) == {*_HOMES, *WITHOUT_HOME}
