"""The OpenGL that the surfaces are drawn with."""

from PyQt6.QtGui import QOpenGLContext, QSurfaceFormat

from cwcore.errors import CwError

NEEDED = (3, 2)


def request_opengl() -> None:
    """Ask for the OpenGL that VTK needs. macOS heeds this only before the application is made."""
    wanted = QSurfaceFormat()
    wanted.setRenderableType(QSurfaceFormat.RenderableType.OpenGL)
    wanted.setProfile(QSurfaceFormat.OpenGLContextProfile.CoreProfile)
    wanted.setVersion(*NEEDED)
    wanted.setSwapBehavior(QSurfaceFormat.SwapBehavior.DoubleBuffer)
    wanted.setRedBufferSize(8)
    wanted.setGreenBufferSize(8)
    wanted.setBlueBufferSize(8)
    wanted.setAlphaBufferSize(8)
    wanted.setDepthBufferSize(8)
    wanted.setSamples(0)  # VTK smooths edges in buffers of its own.
    QSurfaceFormat.setDefaultFormat(wanted)


def require_opengl() -> None:
    """Raise CwError unless this computer has that OpenGL. Without it, VTK would end the process."""
    context = QOpenGLContext()
    found = context.format().version() if context.create() else None
    if found is None or found < NEEDED or context.isOpenGLES():
        has = f"only {found[0]}.{found[1]}" if found else "none that is recent enough"
        raise CwError(
            f"The window needs OpenGL {NEEDED[0]}.{NEEDED[1]} to draw surfaces, and this computer "
            f"offers {has}. Update the driver of its graphics card. In a remote desktop or a "
            "virtual machine, turn 3D acceleration on, or start cwviewer at the computer itself. "
            "The commands compare, matrix, transfer and atlas give their tables without it."
        )
