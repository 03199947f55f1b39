"""Lines, stations and routes: their case files and solvers."""
