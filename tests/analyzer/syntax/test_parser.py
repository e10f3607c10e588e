import pytest

from modlens_analyzer.limits import MAX_NESTING
from modlens_analyzer.syntax import nodes
from modlens_analyzer.syntax.parser import ParseCache, parse
from modlens_analyzer.syntax.source import Source

EVERYTHING = """\
TITLE odd { things } : all of them
? an old comment
COMMENT
  NEURON { VERBATIM
ENDCOMMENT and what follows it
DEFINE N 4
INCLUDE "units.inc"
INDEPENDENT { t FROM 0 TO 1 WITH 1 (ms) }
NEURON {
    POINT_PROCESS Odd  THREADSAFE  REPRESENTS NCIT:C17145
    USEION zz READ ezz, zzi WRITE izz CHARGE -1 REPRESENTS [CHEBI:29103]
    RANGE a, b  GLOBAL c  POINTER p  BBCOREPOINTER q  EXTERNAL e  RANDOM r
    ELECTRODE_CURRENT i
}
UNITS { (mV) = (millivolt)  F = (faraday) (coul)  K = 1e3 (1)  f2i = (foot) -> (inch) }
CONSTANT { k = -N (?) }
PARAMETER { a = 1 (mV) <0, 1e9>  b[N] (/ms) }
STATE { s FROM 0 TO 1 START 0.5 (mM) <1e-6>  z[N] }
LOCAL shared[N], other
UNITSOFF
VERBATIM
  static int x; } : {
ENDVERBATIM
BEFORE BREAKPOINT { LAG s BY a }
AFTER SOLVE { MUTEXLOCK  PROTECT c = c + 1  MUTEXUNLOCK }
BREAKPOINT { SOLVE scheme METHOD sparse  CONDUCTANCE g USEION zz }
INITIAL { SOLVE scheme STEADYSTATE sparse  WHILE (a < 2) { a = a*N (mV) } }
KINETIC scheme SOLVEFOR s, z {
    COMPARTMENT j, b[j] { z }  LONGITUDINAL_DIFFUSION 2 { s }
    FROM j = 0 TO N - 2 BY 1 { ~ z[j] + 2s <-> z[INT(j) + 1] (a, b[0]) }
    ~ s << (a)  ~ s -> (a)  CONSERVE s + 2 z[0] = 1
}
LINEAR one { ~ s + a = 1  ~+ s = 2 }
DISCRETE old { s = s@1 + z@2[0] }
FUNCTION_TABLE tau(v (mV), w) (ms)
FUNCTION f(x (mV)) (/ms) { TABLE DEPEND a FROM -1 TO 1 WITH 10  IF (!x) { f = 1 } ELSE { f = 2 } }
NET_RECEIVE (w (uS), n) {
    INITIAL { n = 0 }
    WATCH (v > a) 2, (v < -a) N
    FOR_NETCONS (w1 (uS), n1) { printf("a: %g }", w1) }
}
DESTRUCTOR { }
"""


def tree_of(text):
    return parse(Source(text))


def shape(tree):
    nodes_ = (node for item in tree.items for node in item.walk())
    problems = [(each.span.start, each.span.end, each.message) for each in tree.problems]
    return [(type(node), node.start, node.end) for node in nodes_], problems


def bracketed(node):
    if isinstance(node, nodes.Binary):
        return f"[{bracketed(node.left)}{node.operator}{bracketed(node.right)}]"
    if isinstance(node, nodes.Unary):
        return f"[{node.operator}{bracketed(node.operand)}]"
    return node.text


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_every_construct_parses_into_its_node(newline):
    tree = tree_of(EVERYTHING.replace("\n", newline))
    assert tree.problems == ()
    seen = {type(node) for item in tree.items for node in item.walk()}
    kinds = {each for each in vars(nodes).values() if isinstance(each, type)}
    kinds = {each for each in kinds if issubclass(each, nodes.Node)}
    assert kinds - seen == {nodes.Node, nodes.Block, nodes.Broken, nodes.Parenthesised}


def test_children_lie_inside_their_parent_in_order():
    for item in tree_of(EVERYTHING).items:
        for node in item.walk():
            edges = [edge for child in node.children() for edge in (child.start, child.end)]
            assert [node.start, *edges, node.end] == sorted([node.start, *edges, node.end])


def test_declarations_keep_their_parts():
    state = next(each for each in tree_of(EVERYTHING).items if each.text.startswith("STATE"))
    entry = state.entries[0]
    parts = entry.low, entry.high, entry.start_value, entry.tolerance
    assert [part.value for part in parts] == [0, 1, 0.5, 1e-6]
    assert (entry.units.written, entry.text) == ("mM", "s FROM 0 TO 1 START 0.5 (mM) <1e-6>")


@pytest.mark.parametrize(
    ("expression", "grouping"),
    [
        ("a - b - c", "[[a-b]-c]"),
        ("-a^2", "[-[a^2]]"),
        ("a^-b*c", "[[a^[-b]]*c]"),
        ("a^b^c", "[a^[b^c]]"),
        ("a/b*c", "[[a/b]*c]"),
        ("!a < b || c && d", "[[[!a]<b]||[c&&d]]"),
        ("a<-1", "[a<[-1]]"),
        ("v/18 (mV)*2", "[[v/18 (mV)]*2]"),
    ],
)
def test_operators_group_as_in_nocmodl(expression, grouping):
    [block] = tree_of(f"INITIAL {{ x = {expression} }}").items
    assert bracketed(block.body.statements[0].value) == grouping


def test_comments_survive_and_tokens_cover_the_text():
    tree = tree_of(EVERYTHING)
    assert [each.text[:7] for each in tree.tokens if each.is_comment] == [
        "? an ol",
        "COMMENT",
        "and wha",
    ]
    assert "".join("".join(token.text.split()) for token in tree.tokens) == "".join(
        EVERYTHING.split()
    )


def test_ctrl_z_ends_the_file():
    tree = tree_of("NEURON { SUFFIX a }\n\x1a } rubbish")
    assert (len(tree.items), tree.problems) == (1, ())


def test_an_edit_parses_one_block_and_moves_the_others():
    cache = ParseCache()
    before = parse(Source(EVERYTHING), cache).items
    cache.restart()
    edited = EVERYTHING.replace("k = -N", "k = -N  extra = 2")
    after = parse(Source(edited), cache)
    assert [each.text[:8] for each in after.items if each not in before] == ["CONSTANT"]
    assert shape(after) == shape(tree_of(edited))


def test_identical_blocks_do_not_share_nodes():
    cache, text = ParseCache(), "INITIAL { }\n" * 3
    parse(Source(text), cache)
    cache.restart()
    assert [item.start for item in parse(Source(text), cache).items] == [0, 12, 24]


@pytest.mark.parametrize(
    "value",
    ["(" * 20_000 + "1" + ")" * 20_000, "1" + " + 1" * 20_000, "-" * 20_000 + "1", "(" * 20_000],
    ids=["parentheses", "sum", "signs", "unclosed"],
)
def test_nesting_past_the_limit_is_one_clear_error(value):
    tree = tree_of(f"INITIAL {{ a = {value} }}\nSTATE {{ s }}")
    [problem] = tree.problems
    assert f"more than {MAX_NESTING} levels" in problem.message
    assert isinstance(tree.items[-1], nodes.DeclarationBlock)
