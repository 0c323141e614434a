"""The manual, offline."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import QSizeF, Qt, QUrl
from PySide6.QtGui import QImage, QTextDocument
from PySide6.QtWidgets import QDialog, QListWidget, QTextBrowser, QWidget

from workbench_resources import resource
from workbench_ui.widgets.basics import row

_IMAGE_WIDTH = 760


def manual_folder() -> Path:
    """The docs are packed into a wheel; in a checkout they are at the top."""
    packed = resource("docs")
    return packed if packed.is_dir() else resource().parent.parent / "docs"


def page_about(name: str) -> str:
    """The page on a panel: the one with its marker, else the first to give its name."""
    pages = {path.name: path.read_text("utf-8") for path in sorted(manual_folder().glob("*.md"))}
    for sign in (f"<!-- help: {name} -->", f"`analyse {name}`", f"`{name}`"):
        for page, text in pages.items():
            if sign in text and page != "commands.md":
                return page
    return "tutorial.md"


class _Browser(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> object:
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return super().loadResource(kind, name)
        image = QImage(str(manual_folder() / "images" / Path(QUrl(name).path()).name))
        ratio = self.devicePixelRatioF()
        size = QSizeF(_IMAGE_WIDTH * ratio, 10_000).toSize()
        keep, smooth = (
            Qt.AspectRatioMode.KeepAspectRatio,
            Qt.TransformationMode.SmoothTransformation,
        )
        image = image.scaled(size, keep, smooth) if not image.isNull() else image
        image.setDevicePixelRatio(ratio)
        return image


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Manual")
        paths = sorted(
            manual_folder().glob("*.md"), key=lambda p: (p.name != "tutorial.md", _title(p))
        )
        self._pages = [path.name for path in paths]
        self.contents, self.page = QListWidget(), _Browser()
        self.contents.addItems([_title(path) for path in paths])
        self.contents.setFixedWidth(230)
        self.contents.setWordWrap(True)
        self.contents.currentRowChanged.connect(lambda index: self._load(self._pages[index]))
        self.page.setOpenLinks(False)
        self.page.anchorClicked.connect(lambda link: self.show_page(link.fileName()))
        self.setLayout(row(self.contents, self.page, margin=8))
        self.resize(1080, 680)

    def show_page(self, name: str) -> None:
        if name in self._pages:
            self.contents.setCurrentRow(self._pages.index(name))
        self.show()
        self.raise_()

    def _load(self, name: str) -> None:
        self.page.setMarkdown((manual_folder() / name).read_text("utf-8"))
        self.page.document().setDocumentMargin(16)


def _title(page: Path) -> str:
    return page.read_text("utf-8").partition("\n")[0].lstrip("# ")
