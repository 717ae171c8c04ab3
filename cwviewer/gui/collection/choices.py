"""A drop-down list whose choice is kept among the project's views."""

from collections.abc import Mapping

from PyQt6.QtWidgets import QComboBox

from cwviewer.gui.collection.state import CollectionState


class ViewChoice(QComboBox):
    """Shows `views[key]` of the project, or the first option if that is none of them."""

    def __init__(self, collection: CollectionState, key: str, options: Mapping[str, str]) -> None:
        super().__init__()
        self._collection, self._key = collection, key
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.offer(options)
        self.activated.connect(lambda: collection.choose(key, self.currentData()))
        collection.changed.connect(self._follow)

    def offer(self, options: Mapping[str, str]) -> None:
        """Replace the options, which map values to their texts."""
        if options != {self.itemData(k): self.itemText(k) for k in range(self.count())}:
            self.clear()
            for value, text in options.items():
                self.addItem(text, value)

    def show_value(self, value: object) -> None:
        self.setCurrentIndex(max(self.findData(value) if isinstance(value, str) else 0, 0))

    def _follow(self) -> None:
        self.show_value(self._collection.choice(self._key))
