"""What to tell someone whose machine has run out of memory."""


def shortage(error: BaseException, threads: int = 1) -> str | None:
    """None if the error has another cause."""
    no_thread = isinstance(error, RuntimeError) and "can't start new thread" in str(error)
    if not (isinstance(error, MemoryError) or no_thread):
        return None
    if threads > 1:
        return (
            f"There is not enough memory to search on {threads} threads, each of which keeps tables of its own. "
            f"Use fewer threads, such as {max(1, threads // 4)}."
        )
    return "There is not enough memory for this. Close other programs, use a larger machine, or split the input."
