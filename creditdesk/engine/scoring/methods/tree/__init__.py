"""A classification tree (Thomas 4.7)."""

from creditdesk.engine.scoring.contract import Method
from creditdesk.engine.scoring.methods.tree.growing import fit
from creditdesk.engine.scoring.methods.tree.model import Tree, TreeSettings
from creditdesk.language import tr

__all__ = ["METHOD", "Tree"]

METHOD = Method(
    "tree", tr("A classification tree: sorts applicants by a few questions."), TreeSettings, Tree, fit
)
