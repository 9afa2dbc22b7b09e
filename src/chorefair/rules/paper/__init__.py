"""The rules of Garg, Murhekar and Qin. docs/paper.md gives the function for each theorem."""
