# Known failures that do not stop the pipeline. They stay in every report, and one that is no longer needed is flagged.
waivers:
#  - requirement: 9.2.2.4.2/6.b     # or scenario: ID
#    reason: The vendor has promised a fix in release 4.2
#    expires: 2027-03-31            # optional
  - {requirement: 9.2.2.4.2/6.b, reason: Fix promised for 4.2}
