"""Sphinx's settings for the site."""

project = html_title = "deadtime"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # nbval has checked the stored outputs

default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types in a reader's words
napoleon_use_param = False  # so that "kp, ki, kd" stays one entry
napoleon_custom_sections = [("Attributes", "params_style")]
nb_code_prompt_show, nb_code_prompt_hide = "Show the code", "Hide the code"

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["course.css"]
html_copy_source = html_show_copyright = False
html_theme_options = {
    "light_css_variables": {"color-brand-primary": "#0072B2", "color-brand-content": "#0072B2"}
}
