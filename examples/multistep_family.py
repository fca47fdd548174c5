"""Study u(n+2) = a u(n+1) + (1 - a) u(n) + h g f(n+2) for all a at once."""

from stepsmith import derive

family = derive.multistep(["a - 1", "-a", 1], [0, 0, "g"], order=1)
report = derive.verify(family)
print(family, end="\n\n")
print("zero-stable for a in", report.zero_stable_set)
print("A-stable for a in", report.a_stable_set)
print("order 2 where", *report.next_order_conditions)
print("local error:", derive.error_series(family, 2))
print("at a = 4/3 it is", derive.verify(family.subs(a="4/3")).recognised)
