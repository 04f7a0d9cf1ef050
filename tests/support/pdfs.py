import subprocess


def pages_of(pdf):
    """Each page's text, as `pdftotext` reads it, with single spaces."""
    done = subprocess.run(
        ["pdftotext", "-layout", "-", "-"], input=pdf, capture_output=True, check=True
    )
    return [" ".join(page.split()) for page in done.stdout.decode().split("\f")[:-1]]
