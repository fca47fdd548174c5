"""Find every stiffly accurate SDIRK method of order 3 in three stages, and run the L-stable one."""

from stepsmith import derive, solve

A = [["gamma"], [None, "gamma"], [None, None, "gamma"]]
found = derive.runge_kutta(A, [None] * 3, order=3, stiffly_accurate=True)
for table in found:
    report = derive.verify(table)
    print(f"gamma = {float(table.A[0, 0]):.10f}, L-stable: {report.l_stable}")
    print(f"    {report.evidence['a_stable']}")

(chosen,) = [table for table in found if derive.verify(table).l_stable]
pair = derive.with_embedded(chosen)
print(f"\n{pair}\n")

run = solve.problem("van-der-pol").solve(method=pair, rtol=1e-5)
print(f"van der Pol: {run.message} It took {run.nsteps} steps.")
