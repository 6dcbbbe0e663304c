"""NAVPAC's preprocessing (Swift 1981): from decoded words to range differences in tracks.

command.py runs the steps in this order. docs/guides/navpac.md has the method.

    stream                  reads the words
    doppler_marks, counter  give each word its tick of the receiver's clock
    clock                   fits that clock to UTC
    differences, sorting    give each count its transmitter and its range difference
    tracks, track_table     gather the counts into tracks, and describe those
    output, summary_keys    write the tables and the summary

"The report" is Swift's.
"""
