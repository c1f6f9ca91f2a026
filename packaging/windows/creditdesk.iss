; Inno Setup recipe. It has not been run. After packaging\bundle.py:
;     iscc /DVersion=0.1.0 packaging\windows\creditdesk.iss

[Setup]
AppId=CreditDesk
AppName=CreditDesk
AppVersion={#Version}
DefaultDirName={autopf}\CreditDesk
DisableProgramGroupPage=yes
PrivilegesRequired=lowest
PrivilegesRequiredOverridesAllowed=dialog
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
ChangesAssociations=yes
SourceDir=..\..
SetupIconFile=build\creditdesk.ico
OutputDir=dist
OutputBaseFilename=CreditDesk-{#Version}-setup

[Files]
Source: "dist\creditdesk\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\CreditDesk"; Filename: "{app}\creditdesk-window.exe"

[Registry]
Root: HKA; Subkey: "Software\Classes\.creditdesk"; ValueType: string; ValueData: "CreditDesk.Workspace"; Flags: uninsdeletevalue
Root: HKA; Subkey: "Software\Classes\CreditDesk.Workspace\shell\open\command"; ValueType: string; ValueData: """{app}\creditdesk-window.exe"" --workspace ""%1"""; Flags: uninsdeletekey
