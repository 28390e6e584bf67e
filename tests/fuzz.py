"""Fuzzes the readers and the mapping with atheris, outside CI.

pip install atheris
python -m tests.fuzz CORPUS_FOLDER -max_total_time=300 -timeout=10 -max_len=6000
"""

import gzip
import sys
import warnings
from pathlib import Path


def seed(folder):
    """A small file of each format."""
    import unimarc_edm as ue
    from tests.helpers import EXAMPLES, ROOT, book, iso2709

    folder.mkdir(exist_ok=True)
    records = list(ue.read(EXAMPLES / "catalogo.mrk"))[:2]
    for suffix in ("mrc", "xml", "json", "mrk"):
        ue.write(records, folder / f"seed.{suffix}", overwrite=True)
    xml = (folder / "seed.xml").read_bytes().partition(b"\n")[2]
    seeds = {
        "latin1": iso2709(book("200 1# $aCanções"), "latin-1"),
        "gz": gzip.compress(iso2709(book())),
        "oai": b"<OAI-PMH><record><header status='deleted'/>" + xml + b"</record></OAI-PMH>",
        "yaz": b"00000nam  2200000   450 \n001 1\n200 1  $a Os Maias\n",
        "aleph": b"000000001 LDR   L 00000nam^^2200000^^^450^\n000000001 2001  L $$aOs Maias\n",
        "omeka": (ROOT / "examples/omeka.json").read_bytes(),
        "superdoc": (ROOT / "examples/superdoc.xml").read_bytes(),
    }
    for name, data in seeds.items():
        (folder / f"seed.{name}").write_bytes(data)


def main():
    import atheris

    with atheris.instrument_imports(include=["unimarc_edm"]):
        from lxml import etree

        import unimarc_edm as ue
        from unimarc_edm.api import lift, read

    def one_input(data):
        try:
            records = list(read(data, on_error=str, standard=True))
        except ue.Error:
            return
        for record in records[:3]:
            item = lift(record, profile="enriched", data_provider="A", agency="bnf")
            if item.status == "converted":
                etree.fromstring(item.rdfxml())

    warnings.simplefilter("ignore", ue.RecordWarning)
    seed(Path(sys.argv[1]))
    atheris.Setup(sys.argv, one_input)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
