"""Parsers that fail as native code does. The child process imports this module."""

import faulthandler
import os
import socket


def crash(_):
    os._exit(139)


def spin(_):
    while True:
        pass


def hang(path):
    faulthandler.cancel_dump_traceback_later()
    spin(path)


def call_and_wait(address, _):
    """The test at `address` sees from the open connection that this process lives."""
    with socket.create_connection(address) as line:
        line.recv(1)
