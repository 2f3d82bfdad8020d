"""Builds the manual as a site: sphinx-build -W docs build/manual"""

from docutils import nodes
from docutils.utils.math import latex2mathml

import uqsvoc

project = "uqsvoc"
release = uqsvoc.__version__
copyright = "The uqsvoc developers"

extensions = ["myst_parser", "sphinx_external_toc", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
external_toc_path = "contents.yml"

# The pages keep to the Markdown that a repository's browser shows too.
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 3
smartquotes_action = "D"  # dashes only, since text in curly quotes cannot be pasted as code

default_role = "literal"  # docstrings put code between single backticks
autodoc_typehints = "none"  # the docstrings give the types in words
napoleon_use_param = False  # it would repeat an entry that describes several parameters
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"uqsvoc {release}"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_math_renderer = "mathml"


def write_mathml(writer, node):
    """Browsers typeset MathML themselves, so the site loads no script from the internet.

    An equation that cannot be read raises an error, which fails the build.
    """
    is_block = isinstance(node, nodes.math_block)
    mathml = latex2mathml.tex2mathml(node.astext(), as_block=is_block)
    # Browsers put no space after a function's name, and too much around a slash.
    mathml = mathml.replace("<mo>&ApplyFunction;</mo>", '<mspace width="0.17em"></mspace>')
    mathml = mathml.replace(">/</mo>", ' lspace="0" rspace="0">/</mo>')
    writer.body.append(f'<div class="equation">{mathml}</div>' if is_block else mathml)
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
