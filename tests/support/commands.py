import io

from django.core.management import CommandError, call_command


def command(*arguments):
    """Exit status, standard output and standard error."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    try:
        call_command(*map(str, arguments), stdout=out, stderr=err)
    except SystemExit as ended:
        status = ended.code
    except CommandError as error:
        status = 1
        err.write(f"{error}\n")
    return status, out.getvalue(), err.getvalue()


def plainly(status, *outputs):
    """With the spaces and minus signs that a test can type."""
    return status, *(text.replace("\xa0", " ").replace("\u2212", "-") for text in outputs)
