; A per-user installer, which needs no administrator. build.py defines VERSION, BUNDLE, ICON, OUTPUT.
; The installer itself is a 32-bit program, since the official NSIS has no other stubs.
!define /ifndef TARGET x86-unicode
Target ${TARGET}
!include "MUI2.nsh"

!define APP "Credit Workbench"
!define PROGRAM "$INSTDIR\credit-workbench.exe"
!define COMMAND "$INSTDIR\credit-workbench-cli.exe"
!define TYPE "Software\Classes\CreditWorkbench.Study"
!define USER_KEY -2147483647 ; HKEY_CURRENT_USER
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

; Windows lets nobody write to a program that is running. A silent run gives up, with status 2.
!macro WaitUntilClosed FILE
  ${DoWhile} ${FileExists} "${FILE}"
    ClearErrors
    FileOpen $0 "${FILE}" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "${APP} is running. Save your study, close the program, and choose Retry." /SD IDCANCEL IDRETRY`
      SetErrorLevel 2
      Quit
    ${EndIf}
  ${Loop}
!macroend

; Takes the folder off the user's PATH, and then appends ENTRY. NSIS would cut a PATH at 1,024
; characters, so it is edited in a buffer, between two semicolons.
!macro EditPath ENTRY
  System::Alloc 140000
  Pop $0
  IntPtrOp $1 $0 + 2
  System::Call 'kernel32::lstrcpyW(p r0, w ";")'
  System::Call 'advapi32::RegGetValueW(p ${USER_KEY}, w "Environment", w "Path", i 0x10000006, p 0, p r1, *i 66000) i .r2'
  ${If} $2 == 0
    System::Call 'kernel32::lstrcatW(p r0, w ";")'
  ${EndIf}
  ${If} $2 == 0
  ${OrIf} $2 == 2 ; The user has no PATH yet.
    StrCpy $2 ";$INSTDIR;"
    System::Call 'shlwapi::StrStrIW(p r0, w r2) p .r3'
    ${If} $3 P<> 0
      StrLen $2 ";$INSTDIR"
      IntOp $2 $2 * 2
      IntPtrOp $4 $3 + $2
      System::Call 'kernel32::RtlMoveMemory(p r3, p r4, p 66000)'
    ${EndIf}
    StrCpy $2 "${ENTRY}"
    System::Call 'kernel32::lstrcatW(p r0, w r2)'
    System::Call 'kernel32::lstrlenW(p r0) i .r2'
    IntOp $2 $2 * 2
    IntOp $2 $2 - 2
    IntPtrOp $3 $0 + $2
    System::Call '*$3(&i2 0)' ; in place of the last semicolon
    System::Call 'advapi32::RegSetKeyValueW(p ${USER_KEY}, w "Environment", w "Path", i 2, p r1, i r2)'
    SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 "STR:Environment" /TIMEOUT=2000
  ${EndIf}
  System::Free $0
!macroend

Section
  !insertmacro WaitUntilClosed "${PROGRAM}"
  !insertmacro WaitUntilClosed "${COMMAND}"
  ; Libraries left by an earlier version must not mix with these.
  RMDir /r "$INSTDIR\_internal"
  SetOutPath "$INSTDIR"
  File /r "${BUNDLE}\*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "$SMPROGRAMS\${APP}.lnk" "${PROGRAM}"
  !insertmacro EditPath "$INSTDIR;"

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
  !insertmacro WaitUntilClosed "${PROGRAM}"
  !insertmacro WaitUntilClosed "${COMMAND}"
  !insertmacro EditPath ""
  ; By name, so that a study saved in this folder survives.
  RMDir /r "$INSTDIR\_internal"
  Delete "${PROGRAM}"
  Delete "${COMMAND}"
  Delete "$INSTDIR\THIRD-PARTY-NOTICES.txt"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  Delete "$SMPROGRAMS\${APP}.lnk"
  DeleteRegKey HKCU "Software\Classes\.cwstudy"
  DeleteRegKey HKCU "${TYPE}"
  DeleteRegKey HKCU "${LISTING}"
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
SectionEnd
