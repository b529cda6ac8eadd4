@echo off
rem Drop an organ onto this file to get a smaller one beside it. The original is never changed.
rem The organ may be a .orgue package, a .organ file, or a folder.
setlocal DisableDelayedExpansion
set "pipeprep=%~dp0pipeprep.exe"
set "options=--snr 70 --rate auto"
set result=0

if not exist "%pipeprep%" goto unpack
if "%~1"=="" goto explain

:next
set "organ=%~f1"
if exist "%organ%\*" goto folder
if /i "%~x1"==".orgue" goto package

set "smaller=%~dpn1 - small"
goto to_folder

:folder
if "%organ:~-1%"=="\" set "organ=%organ:~0,-1%"
set "smaller=%organ% - small"

rem With --update, dropping the organ again goes on from where it stopped.
:to_folder
"%pipeprep%" convert %options% --update -o "%smaller%" "%organ%"
goto report

:package
set "smaller=%~dpn1 - small.orgue"
"%pipeprep%" convert %options% --format orgue -o "%smaller%" "%organ%"

:report
if errorlevel 1 goto failed
if not errorlevel 0 goto failed
echo.
echo Done. The smaller organ is "%smaller%"
goto more

:failed
set result=1
echo.
echo "%organ%" was not converted in full. The lines above say why.

:more
shift
if not "%~1"=="" goto next
goto end

:unpack
echo pipeprep.exe is not beside this file. Unpack the whole zip first: right-click it and choose Extract All.
set result=2
goto end

:explain
echo Drag an organ with the mouse and drop it onto this file. A smaller organ then appears beside the original.
echo The organ may be a .orgue package, a .organ file, or a folder.
set result=2

:end
echo.
pause
exit /b %result%
