; A per-user installer, which needs no administrator. build.py defines VERSION, BUNDLE, ICON, OUTPUT.
; The installer itself is a 32-bit program, since the official NSIS has no other stubs.
!define /ifndef TARGET x86-unicode
Target ${TARGET}
!include "MUI2.nsh"

!define APP "Credit Workbench"
!define PROGRAM "$INSTDIR\credit-workbench.exe"
!define TYPE "Software\Classes\CreditWorkbench.Study"
!define LISTING "Software\Microsoft\Windows\CurrentVersion\Uninstall\CreditWorkbench"

Name "${APP}"
OutFile "${OUTPUT}"
RequestExecutionLevel user
ManifestDPIAware true
!define /ifndef COMPRESSOR lzma
SetCompressor /SOLID ${COMPRESSOR}
InstallDir "$LOCALAPPDATA\Programs\${APP}"

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_FINISHPAGE_RUN "${PROGRAM}"
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE "English"

Section
  ; Libraries left by an earlier version must not mix with these.
  RMDir /r "$INSTDIR\_internal"
  SetOutPath "$INSTDIR"
  File /r "${BUNDLE}\*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "$SMPROGRAMS\${APP}.lnk" "${PROGRAM}"

  WriteRegStr HKCU "Software\Classes\.cwstudy" "" "CreditWorkbench.Study"
  WriteRegStr HKCU "${TYPE}" "" "${APP} study"
  WriteRegStr HKCU "${TYPE}\DefaultIcon" "" "${PROGRAM},0"
  WriteRegStr HKCU "${TYPE}\shell\open\command" "" '"${PROGRAM}" "%1"'

  WriteRegStr HKCU "${LISTING}" "DisplayName" "${APP}"
  WriteRegStr HKCU "${LISTING}" "DisplayVersion" "${VERSION}"
  WriteRegStr HKCU "${LISTING}" "DisplayIcon" "${PROGRAM}"
  WriteRegStr HKCU "${LISTING}" "UninstallString" '"$INSTDIR\uninstall.exe"'
  WriteRegDWORD HKCU "${LISTING}" "NoModify" 1
  WriteRegDWORD HKCU "${LISTING}" "NoRepair" 1
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
SectionEnd

Section "Uninstall"
  ; By name, so that a study saved in this folder survives.
  RMDir /r "$INSTDIR\_internal"
  Delete "${PROGRAM}"
  Delete "$INSTDIR\credit-workbench-cli.exe"
  Delete "$INSTDIR\THIRD-PARTY-NOTICES.txt"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\${APP}.lnk"
  DeleteRegKey HKCU "Software\Classes\.cwstudy"
  DeleteRegKey HKCU "${TYPE}"
  DeleteRegKey HKCU "${LISTING}"
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
SectionEnd
