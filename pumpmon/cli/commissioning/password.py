"""`pumpmon password`."""

import sys

import typer

from pumpmon.cli.options import new_app
from pumpmon.config.passwords import hash_password
from pumpmon.errors import InputError

app = new_app()


@app.command()
def password() -> None:
    """Print a hash to write in a file in place of a password. It asks for the password, or reads it from a pipe."""
    if sys.stdin.isatty():
        given = typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
    else:
        given = sys.stdin.readline().rstrip("\r\n")
    if not given.strip():
        raise InputError("the password is empty; type one, or send it through a pipe")
    print(hash_password(given))
