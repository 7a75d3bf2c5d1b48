"""Tests of terms and signatures."""
