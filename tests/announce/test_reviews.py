import shutil

import pytest

from wind_assets.announce.reviews import REVIEWS, read_reviews, record_review
from wind_assets.announce.upgrade import keep_old_tracks
from wind_assets.farm.errors import StorageError, WindAssetsError


def test_reviews_keep_their_order_and_text_through_a_rebuild(operator):
    operator.run(100, operator.warning("w1", 90))
    record_review(operator.farm, "w1", "acknowledged", "=crew booked; 'Ø'\n<b>", "night shift")
    record_review(operator.farm, "w1", "dismissed")
    before = read_reviews(operator.farm)
    shutil.rmtree(operator.farm.lake)
    shutil.rmtree(operator.farm.scratch)
    assert read_reviews(operator.farm).equals(before)
    operator.run(100, operator.warning("w1", 90))
    assert read_reviews(operator.farm).equals(before)
    assert list(before["status"]) == ["acknowledged", "dismissed"]
    assert before["note"][0] == "=crew booked; 'Ø'\n<b>"


@pytest.mark.parametrize(
    ("raised", "other", "warning_id"),
    [
        (87, {}, "new"),
        (93, {}, "new"),
        (150, {}, "old"),
        (90, {"component": "gearbox"}, "old"),
        (90, {"turbine_id": "T02"}, "old"),
        (90, {"method": "mtgcae"}, "old"),
    ],
)
def test_a_review_follows_its_episode_and_no_other(operator, raised, other, warning_id):
    operator.run(100, operator.warning("old", 90))
    record_review(operator.farm, "old", "dismissed")
    operator.run(160, operator.warning("new", raised, **other))
    assert list(read_reviews(operator.farm)["warning_id"]) == [warning_id]


def test_a_review_does_not_pass_to_a_neighbour_that_existed_already(operator):
    earlier = operator.warning("earlier", 90, 91)
    later = operator.warning("later", 95)
    operator.run(100, earlier, later)
    record_review(operator.farm, "earlier", "dismissed")
    operator.run(101, later)
    assert list(read_reviews(operator.farm)["warning_id"]) == ["earlier"]


@pytest.mark.parametrize(
    ("warning_id", "status", "cause"), [("w2", "dismissed", "no warning 'w2'"), ("w1", "done", "cannot be 'done'")]
)
def test_a_wrong_review_is_refused_and_not_kept(operator, warning_id, status, cause):
    operator.run(100, operator.warning("w1", 90))
    with pytest.raises(WindAssetsError, match=cause):
        record_review(operator.farm, warning_id, status)
    assert read_reviews(operator.farm).to_dict("list") == {name: [] for name in REVIEWS.names}


def test_a_damaged_review_is_named(operator):
    operator.run(100, operator.warning("w1", 90))
    record_review(operator.farm, "w1", "dismissed")
    (path,) = (operator.farm.journal / "reviews").iterdir()
    path.write_text("")
    with pytest.raises(StorageError, match=path.name):
        read_reviews(operator.farm)


PART, TRIP, PERFORMANCE = {"kind": "drift", "signal": "a"}, {"kind": "trip"}, {"kind": "performance"}
SENSOR_A, SENSOR_B = ({"kind": "sensor", "signal": signal} for signal in "ab")


@pytest.mark.parametrize(
    ("reviewed", "later", "is_heir"),
    [
        (PART, TRIP, True),
        (PART, SENSOR_A, False),
        (PART, PERFORMANCE, False),
        (SENSOR_A, PART, False),
        (SENSOR_A, SENSOR_B, False),
        (SENSOR_A, {**SENSOR_A, "component": "other"}, True),
    ],
)
def test_a_review_stays_on_its_track(operator, reviewed, later, is_heir):
    operator.run(100, operator.warning("old", 90, **reviewed))
    record_review(operator.farm, "old", "dismissed")
    operator.run(101, operator.warning("new", 91, **later))
    assert list(read_reviews(operator.farm)["warning_id"]) == ["new" if is_heir else "old"]


@pytest.mark.parametrize(
    ("reviewed", "later", "heir"),
    [
        (SENSOR_A, [("old", 90, PART), ("b", 90, SENSOR_B), ("a", 86, SENSOR_A)], "a"),
        (SENSOR_A, [("old", 90, PART)], "old-old"),
        (PART, [("a", 90, SENSOR_A), ("part", 94, PART)], "part"),
        (PART, [("a", 88, SENSOR_A)], "a"),
    ],
)
def test_a_review_of_the_first_release_finds_its_warning(operator, reviewed, later, heir):
    operator.run(100, operator.warning("old", 90, **reviewed))
    record_review(operator.farm, "old", "dismissed")
    operator.downgrade()
    keep_old_tracks(operator.farm)
    operator.run(100, *(operator.warning(name, day, **columns) for name, day, columns in later))
    keep_old_tracks(operator.farm)
    assert list(read_reviews(operator.farm)["warning_id"]) == [heir]
