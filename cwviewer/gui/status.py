"""The banner for messages, and the status bar for what is running."""

import textwrap
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QFrame, QProgressBar, QPushButton, QSizePolicy, QStatusBar, QWidget

from cwviewer.gui.collection.state import CollectionState
from cwviewer.gui.state.session import Notice, Session
from cwviewer.gui.widgets.asking import tell
from cwviewer.gui.widgets.controls import button, label, row
from cwviewer.study.compiling import is_compiling

_FIRST_START = "Compiling for this computer, which happens only once. "
_LONGEST, _LONGEST_REPAIRS = 420, 70
_QUIET = ("analysis", "thumbnails", "gallery", "selection")  # Shown last, and not worth cancelling.
_UNSEEN = ("ahead", "recheck")


class Banner(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.text = label(wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.offers: list[QPushButton] = []
        self._row = row(self.text, button("Close", self.hide), margin=6)
        self._row.setStretch(0, 1)
        self.setLayout(self._row)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.hide()
        self._notice: Notice | None = None
        session.noticed.connect(self._show)
        session.noted.connect(lambda note: self._show(Notice(note, unasked=True)))

    def _show(self, notice: Notice | None) -> None:
        if notice and notice.unasked and (shown := None if self.isHidden() else self._notice):
            if notice.text in shown.text:
                return
            text, actions = f"{shown.text}\n{notice.text}", shown.actions + notice.actions
            notice = replace(shown, text=text, actions=actions)
        self._notice = notice
        for offer in self.offers:
            offer.hide()
            offer.deleteLater()
        self.offers = []
        self.setVisible(notice is not None)
        if notice:
            shade = "224, 60, 40" if notice.error else "47, 111, 208"
            self.setStyleSheet(f"Banner {{ background: rgba({shade}, 45) }}")
            whole, actions = notice.text, notice.actions
            if len(whole) > _LONGEST:
                actions += (("Read all", partial(tell, self, whole)),)
            self.text.setText(textwrap.shorten(whole, _LONGEST, placeholder=" …"))
            for text, action in actions:
                self.offers.append(button(text.replace("&", "&&"), partial(self._take, action)))
                self._row.insertWidget(len(self.offers), self.offers[-1])

    def _take(self, action: Callable[[], object]) -> None:
        self.hide()
        action()


class StatusBar(QStatusBar):
    def __init__(self, session: Session, collection: CollectionState, next_step: QWidget) -> None:
        super().__init__()
        self._session, self._collection, self._channel = session, collection, ""
        self._shown_at = 0.0
        self.step, self.repairs, self.bar = label(), label(faint=True), QProgressBar()
        self.step.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.bar.setFixedSize(160, 10)
        self.bar.setTextVisible(False)
        self.cancel = button("Cancel", self._cancel)
        self.setFixedHeight(self.cancel.sizeHint().height() + 6)
        self.addWidget(self.step, 1)
        for widget in (self.repairs, self.bar, self.cancel, next_step):
            self.addPermanentWidget(widget)
        self._timer = QTimer(self)
        self._timer.setInterval(200)
        self._timer.timeout.connect(session.jobs_changed)  # A job that is compiling is silent.
        session.jobs_changed.connect(self._refresh)
        session.view_changed.connect(self._list_repairs)
        session.said.connect(lambda text: self.showMessage(text, 6000))
        self._refresh()

    def _refresh(self) -> None:
        running = {c: job for c, job in self._session.jobs.running.items() if c not in _UNSEEN}
        if not running:
            self._timer.stop()
        elif not self._timer.isActive():
            self._timer.start()
        # A bar for a click's few milliseconds would only flicker.
        lasting = [c for c in reversed(running) if running[c].started < time.monotonic() - 0.1]
        channel = min(lasting, key=lambda channel: channel in _QUIET, default="")
        # Each change composes the whole window again, which is slow without a graphics card.
        if channel and channel == self._channel and time.monotonic() < self._shown_at + 0.15:
            return
        self._channel, self._shown_at = channel, time.monotonic()
        job = running.get(channel)
        self.step.setText(_FIRST_START * is_compiling() + job.step if job else "")
        self.bar.setValue(round(100 * job.fraction) if job else 0)
        self.bar.setVisible(job is not None)
        self.cancel.setVisible(job is not None and self._channel not in _QUIET)

    def _cancel(self) -> None:
        if self._channel == "pair":
            self._session.cancel_pair()
        elif self._channel in ("matrix", "row"):
            self._collection.stop()
        else:
            self._session.jobs.cancel(self._channel)
        self.showMessage("Cancelled.", 3000)

    def _list_repairs(self) -> None:
        surfaces = self._session.view.pair.surfaces if self._session.view else ()
        kinds = {
            letter: ", ".join(each.kind.replace("-", " ") for each in surface.repairs)
            for letter, surface in zip("AB", surfaces, strict=False)
            if surface.repairs
        }
        text = "; ".join(f"{letter}: {listed}" for letter, listed in kinds.items())
        if len(text) > _LONGEST_REPAIRS:
            text = f"Repaired: {' and '.join(kinds)}"
        self.repairs.setText(f"{text} (see the Scan tab)" if kinds else "")
