"""The five estimates of ELGD, and Frye's bias and distributions."""
