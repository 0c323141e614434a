"""Reading a Result in a test."""


def figures_of(result):
    return result.to_json()["figures"]


def warnings_of(result):
    return " ".join(notice.text for notice in result.notices if notice.level == "warning")
