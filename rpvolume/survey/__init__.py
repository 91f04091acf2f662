"""The files of one survey, brought onto the traces and the vertical axis of its impedance cube."""
