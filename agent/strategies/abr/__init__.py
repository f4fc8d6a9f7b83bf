"""ABR: approximate best response (Timbers and others, 2022), for hold'em."""
