import sys

from sardine_c.cli.main import sardine

if __name__ == "__main__":
    sys.exit(sardine())
