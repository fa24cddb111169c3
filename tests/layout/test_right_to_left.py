import numpy as np

from ocrpipe.layout.right_to_left import areas_from_the_right


def area(left, top, right, bottom, is_margin=False):
    columns = np.zeros((10, 2), int)
    columns[top:bottom] = left, right
    return columns, is_margin


def test_a_heading_comes_first_and_each_column_keeps_its_notes():
    areas = [area(0, 0, 9, 2), area(1, 2, 5, 10), area(0, 2, 1, 10, True), area(5, 2, 9, 10)]
    assert areas_from_the_right(areas) == [0, 3, 1, 2]


def test_the_right_page_of_a_spread_is_finished_before_the_left():
    left = [area(0, 0, 4, 2), area(0, 2, 2, 10), area(2, 2, 4, 10)]
    right = [area(4, 0, 6, 7), area(6, 0, 8, 7), area(4, 7, 8, 10)]
    assert areas_from_the_right(left + right) == [4, 3, 5, 0, 2, 1]
