import pytest

from ocrpipe.errors import OcrpipeError
from ocrpipe_flows.schedule import Schedule


@pytest.mark.parametrize("cron", ["0 0 2 * * *", "0 0 2 * * 1", "0 0 2 * * * 2030"])
def test_a_cron_expression_that_seems_to_begin_with_seconds_is_refused(cron):
    with pytest.raises(OcrpipeError, match="sixth for the seconds"):
        Schedule(None, cron, "UTC", False).check()


@pytest.mark.slow
def test_prefects_own_parser_decides_on_the_rest():
    Schedule(None, "@daily", "Asia/Kolkata", False).check()
    with pytest.raises(OcrpipeError, match="no time that will come"):
        Schedule(None, "0 0 31 2 *", "UTC", False).check()
