"""From the last iterate to a vertex, or to true bounds if there is no time for one."""
