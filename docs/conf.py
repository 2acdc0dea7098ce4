"""Builds these pages as a site. CONTRIBUTING.md has the command."""

from importlib.metadata import version as installed_version

from sphinx.util.logging import getLogger

import streetturn

project = "streetturn"
release = installed_version(project)

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    # It ships MathJax with the site, which then loads nothing from another host.
    "sphinx-mathjax-offline",
]

# Only what a code host renders too: formulas between dollar signs, and links to headings.
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
# Quotation marks stay straight, since docstrings quote Python strings.
smartquotes_action = "D"

# Docstrings put code between single backticks.
default_role = "code"
autodoc_default_options = {"members": True, "imported-members": True}
autodoc_member_order = "alphabetical"
autodoc_preserve_defaults = True
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
napoleon_use_ivar = True
python_use_unqualified_type_names = True
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False


def warn_of_missing_names(app, env):
    """Autodoc silently leaves out a name that has no docstring."""
    documented = env.get_domain("py").objects
    for module in streetturn, streetturn.games, streetturn.figures:
        for name in module.__all__:
            if f"{module.__name__}.{name}" not in documented:
                getLogger(__name__).warning("%s.%s is not in the API reference", module.__name__, name)


def setup(app):
    app.connect("env-check-consistency", warn_of_missing_names)
