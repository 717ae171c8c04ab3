#!/bin/sh
# Double-click this in the Finder. It finds a Python, sets cwviewer up and opens the window.
cd "$(dirname "$0")/../.." || exit 1

# /usr/bin/python3 is left out: it is too old, and asks to install Apple's developer tools.
for python in \
    "${CWVIEWER_PYTHON:-}" \
    /Library/Frameworks/Python.framework/Versions/3.*/bin/python3 \
    /opt/homebrew/bin/python3 /usr/local/bin/python3 \
    "$HOME"/miniforge3/bin/python3 "$HOME"/miniconda3/bin/python3 /opt/anaconda3/bin/python3
do
    if [ -x "$python" ] && "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
        "$python" start.py "$@" && exit 0
        echo "cwviewer stopped; the reason is above. Press Return to close this window."
        read -r _
        exit 1
    fi
done

echo "cwviewer needs Python 3.11 or newer. Install it from https://www.python.org/downloads/macos/"
echo "and double-click this file again. Press Return to close this window."
read -r _
exit 1
