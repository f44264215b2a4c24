from ._report import write_page as write_page
from ._report import write_report as write_report
from ._svg import height_of as height_of
from ._svg import ticks as ticks
from ._table import write_table as write_table
from ._terminal import terminal_lines as terminal_lines
from ._text import wrapped as wrapped
from ._text import write_html as write_html
