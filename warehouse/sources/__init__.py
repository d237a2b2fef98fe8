"""Pulling raw files into the inbox. Each kind of source lists `RemoteFile`s, and `landing` stores them."""
