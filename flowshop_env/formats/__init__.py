SUFFIXES = ()


class ReadOptions:
    @classmethod
    def of(cls, o):
        return cls()

    def __eq__(s, o):
        return True


def read_file(a, b):
    pass
