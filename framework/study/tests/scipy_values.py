"""Prints SciPy's values for the Mann-Whitney tests in study_test.cpp."""

from scipy import stats

print(stats.mannwhitneyu([19, 22, 16, 29, 24], [20, 11, 17, 12], method="exact"))
every_order = stats.PermutationMethod(n_resamples=10**6)
print(stats.mannwhitneyu([1, 2, 2, 3, 5], [2, 3, 4, 5, 5, 7], method=every_order))
first = [i % 17 for i in range(30)]
second = [i % 13 + 4 for i in range(28)]
print(stats.mannwhitneyu(first, second, method="asymptotic"))
