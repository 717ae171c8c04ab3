; The installer, for one user and with no administrator. build.py defines VERSION, RUNTIME and OUT.
Target amd64-unicode
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor zlib
!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh

; All that is installed lies in this one folder, so nothing of the user's is ever deleted with it.
!define HOME "$INSTDIR\cwviewer-runtime"
!define ICON "${HOME}\cwviewer.ico"
!define MENU "$SMPROGRAMS\cwviewer"
!define CLASSES "Software\Classes"
!define ENTRY "Software\Microsoft\Windows\CurrentVersion\Uninstall\cwviewer"

Name "cwviewer ${VERSION}"
OutFile "${OUT}"
InstallDir "$LOCALAPPDATA\Programs\cwviewer"
InstallDirRegKey HKCU "${ENTRY}" InstallLocation

!define MUI_ICON "${RUNTIME}/cwviewer.ico"
!define MUI_UNICON "${RUNTIME}/cwviewer.ico"
!define MUI_FINISHPAGE_RUN "${HOME}\pythonw.exe"
!define MUI_FINISHPAGE_RUN_PARAMETERS "-I -m cwviewer"
!insertmacro MUI_PAGE_LICENSE "licence.txt"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; Windows does not let a program that is running be opened for writing.
!macro REQUIRE_CLOSED
    ${If} ${FileExists} "${HOME}\python3.dll"
        ${Do}
            ClearErrors
            FileOpen $0 "${HOME}\python311.dll" a
            ${IfNot} ${Errors}
                FileClose $0
                ${Break}
            ${EndIf}
            ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL "cwviewer is running. Save your work and close it." /SD IDCANCEL IDRETRY`
                Abort
            ${EndIf}
        ${Loop}
    ${EndIf}
!macroend

Function .onInit
    ${IfNot} ${AtLeastWin10}
    ${OrIfNot} ${AtLeastBuild} 17763 ; Qt 6 needs version 1809.
        MessageBox MB_ICONSTOP "cwviewer needs Windows 10, version 1809, or later." /SD IDOK
        Abort
    ${EndIf}
FunctionEnd

Section
    !insertmacro REQUIRE_CLOSED
    RMDir /r "${HOME}"
    SetOutPath "${HOME}"
    File /r "${RUNTIME}/*"
    WriteUninstaller "$INSTDIR\uninstall-cwviewer.exe"

    ; The shortcuts start in the user's documents.
    SetOutPath "$DOCUMENTS"
    CreateDirectory "${MENU}"
    CreateShortcut "${MENU}\cwviewer.lnk" "${HOME}\pythonw.exe" "-I -m cwviewer" "${ICON}"
    CreateShortcut "${MENU}\cwviewer command line.lnk" "$SYSDIR\cmd.exe" "/k cwviewer --help" "${ICON}"
    CreateShortcut "${MENU}\Licences of cwviewer.lnk" "${HOME}\licences"

    WriteRegStr HKCU "${CLASSES}\.cwproject" "" "cwviewer.project"
    WriteRegStr HKCU "${CLASSES}\cwviewer.project" "" "cwviewer project"
    WriteRegStr HKCU "${CLASSES}\cwviewer.project\DefaultIcon" "" "${ICON}"
    WriteRegStr HKCU "${CLASSES}\cwviewer.project\shell\open\command" "" '"${HOME}\pythonw.exe" -I -m cwviewer "%1"'
    System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"

    WriteRegStr HKCU "${ENTRY}" DisplayName "cwviewer"
    WriteRegStr HKCU "${ENTRY}" DisplayVersion "${VERSION}"
    WriteRegStr HKCU "${ENTRY}" DisplayIcon "${ICON}"
    WriteRegStr HKCU "${ENTRY}" InstallLocation "$INSTDIR"
    WriteRegStr HKCU "${ENTRY}" UninstallString '"$INSTDIR\uninstall-cwviewer.exe"'
    WriteRegDWORD HKCU "${ENTRY}" NoModify 1
    WriteRegDWORD HKCU "${ENTRY}" NoRepair 1

    ExecWait '"${HOME}\pythonw.exe" -I "${HOME}\user_path.py" add'
    DetailPrint "Compiling for this computer's processor. This takes a minute."
    ExecWait '"${HOME}\pythonw.exe" -I -m cwviewer.study.compiling'
    ExecWait '"${HOME}\pythonw.exe" -I -c "import cwviewer.gui.window"'
SectionEnd

Section Uninstall
    !insertmacro REQUIRE_CLOSED
    ExecWait '"${HOME}\pythonw.exe" -I "${HOME}\user_path.py" remove'
    RMDir /r "${HOME}"
    Delete "$INSTDIR\uninstall-cwviewer.exe"
    RMDir "$INSTDIR"
    Delete "${MENU}\cwviewer.lnk"
    Delete "${MENU}\cwviewer command line.lnk"
    Delete "${MENU}\Licences of cwviewer.lnk"
    RMDir "${MENU}"
    DeleteRegKey HKCU "${CLASSES}\.cwproject"
    DeleteRegKey HKCU "${CLASSES}\cwviewer.project"
    DeleteRegKey HKCU "${ENTRY}"
SectionEnd
