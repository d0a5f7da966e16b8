"""The commands that work out an audit, accounts, a summary or a pump test."""
