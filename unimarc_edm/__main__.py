"""Makes `python -m unimarc_edm` the same as `unimarc-edm`."""

from unimarc_edm.cli import main

if __name__ == "__main__":
    main()
