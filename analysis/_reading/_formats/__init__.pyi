from ._source import open_table as open_table
