"""The manual, offline."""

from __future__ import annotations

import re
from pathlib import Path

from PySide6.QtCore import QSizeF, Qt, QUrl
from PySide6.QtGui import QColor, QImage, QTextCursor, QTextDocument, QTextTable
from PySide6.QtWidgets import QDialog, QListWidget, QTextBrowser, QWidget

from workbench_resources import resource
from workbench_ui.theme import colours
from workbench_ui.widgets.basics import row

_IMAGE_WIDTH = 760


def manual_folder() -> Path:
    """The docs are packed into a wheel; in a checkout they are at the top."""
    packed = resource("docs")
    return packed if packed.is_dir() else resource().parent.parent / "docs"


def pages() -> dict[str, str]:
    """Each page's text, in the order in which the contents page links to them."""
    folder = manual_folder()
    linked = re.findall(r"\]\(([\w-]+\.md)\)", (folder / "README.md").read_text("utf-8"))
    return {name: (folder / name).read_text("utf-8") for name in linked}


def place_about(name: str) -> tuple[str, str]:
    """The page and heading on a panel: where its marker stands, or its command opens a line."""
    marker, command = f"<!-- help: {name} -->", f"`analyse {name}`"
    for sign in (marker, f"^{command}", command):
        for page, text in pages().items():
            if found := re.search(sign, text, re.MULTILINE):
                end = text.find("\n", found.end())
                return page, re.findall(r"^#+ (.*)", text[:end], re.MULTILINE)[-1]
    return "tutorial.md", ""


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

    def show_markdown(self, text: str) -> None:
        """Qt's own rendering has no room around headings, paragraphs or cells."""
        self.setMarkdown(re.sub(r"<!--.*?-->", "", text))
        document = self.document()
        document.setDocumentMargin(16)
        # Room below the text lets the last heading scroll to the top.
        margins = document.rootFrame().frameFormat()
        margins.setBottomMargin(self.height() * 0.85)
        document.rootFrame().setFrameFormat(margins)
        block = document.begin()
        while block.isValid():
            look, cursor = block.blockFormat(), QTextCursor(block)
            if look.headingLevel():
                look.setTopMargin(20)
            if not cursor.currentTable() and not look.nonBreakableLines():
                look.setBottomMargin(8)
            cursor.setBlockFormat(look)
            block = block.next()
        for table in document.rootFrame().childFrames():
            if isinstance(table, QTextTable):
                frame = table.format()
                frame.setCellPadding(5)
                frame.setTopMargin(8)
                frame.setBottomMargin(10)
                frame.setBorderCollapse(True)
                frame.setBorderStyle(frame.BorderStyle.BorderStyle_Solid)
                frame.setBorderBrush(QColor(colours().rule))
                table.setFormat(frame)

    def scroll_to(self, heading: str) -> None:
        block, top = self.document().begin(), 0.0
        while block.isValid() and not top:
            if block.blockFormat().headingLevel() > 1 and _slug(block.text()) == _slug(heading):
                top = self.document().documentLayout().blockBoundingRect(block).top()
            block = block.next()
        self.verticalScrollBar().setValue(round(top) - 8)


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Manual")
        self._pages = pages()
        self.contents, self.page = QListWidget(), _Browser()
        titles = (text.partition("\n")[0].lstrip("# ") for text in self._pages.values())
        self.contents.addItems(list(titles))
        self.contents.setFixedWidth(230)
        self.contents.setWordWrap(True)
        self.contents.setSpacing(2)
        self.contents.currentRowChanged.connect(
            lambda index: self.page.show_markdown(list(self._pages.values())[index])
        )
        self.page.setOpenLinks(False)
        self.page.anchorClicked.connect(
            lambda link: self.show_page(link.fileName(), link.fragment())
        )
        self.setLayout(row(self.contents, self.page, margin=8))
        self.resize(1080, 680)

    def show_page(self, name: str, heading: str = "") -> None:
        self.show()
        self.raise_()
        if name in self._pages:
            self.contents.setCurrentRow(list(self._pages).index(name))
        self.page.document().size()  # Lays the whole page out, so that it can be scrolled.
        self.page.scroll_to(heading)


def _slug(heading: str) -> str:
    return re.sub(r"\W", "", heading.lower())
