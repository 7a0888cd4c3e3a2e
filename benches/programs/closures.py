# The twin of closures.calc.
from decimal import Decimal

one = Decimal(1)
ten = lambda f: lambda x: f(f(f(f(f(f(f(f(f(f(x))))))))))
print(ten(ten(ten(ten(ten(ten(lambda n: n + one))))))(Decimal(0)))
