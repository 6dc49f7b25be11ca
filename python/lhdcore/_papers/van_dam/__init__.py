"""van Dam, Husslage, den Hertog and Melissen (2007): designs of two factors."""
