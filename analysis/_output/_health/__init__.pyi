from ._finding import Finding as Finding
from ._page import write_page as write_page
from ._result import Health as Health
from ._result import summary as summary
from ._result import write_table as write_table
from ._terminal import terminal_lines as terminal_lines
