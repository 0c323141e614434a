<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-credit-workbench-study">
    <comment>Credit Workbench study</comment>
    <sub-class-of type="application/zip"/>
    <icon name="credit-workbench"/>
    <glob pattern="*.cwstudy"/>
  </mime-type>
</mime-info>
