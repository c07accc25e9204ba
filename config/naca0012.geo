// A NACA 0012 of chord 1 with a sharp trailing edge, in a C-grid that reaches `far` chords. An inner layer of cells
// stands upright on the airfoil, from a first one `first` high. The wake's cut suits a stream at `incidence` degrees.
DefineConstant[n = 4, first = 8e-6, far = 500, incidence = 10];
knots = 120; shoulder = 44;  // the spline's points on a side, and the one at which its two blocks meet
reach = 0.06;                // of the inner layer
rows = 7 * n;

growth = 1.5;
For i In {1:200}
  growth = (1 + reach / first * (growth - 1))^(1 / rows);
EndFor

// Points 1000 + i lie on the airfoil and 2000 + i on the inner layer's edge, with i > 0 on the upper side.
For i In {-knots:knots}
  s = Sin(Pi * i / (2 * knots)); x = s^2;
  y = 0.594689181 * s * (0.298222773 + Abs(s) * (-0.127125232 + x * (-0.357907906 + x * (0.291984971 - 0.105174606 * x))));
  rise = 0.594689181 * (0.298222773 + 2 * Abs(s) * (-0.127125232 + x * (-0.715815812 + x * (0.875954913 - 0.420698424 * x))));
  rise *= 1 - x^4;  // so that the cells stand upright at the trailing edge
  If (i > -knots)
    Point(1000 + i) = {x, i == knots ? 0 : y, 0};
  EndIf
  Point(2000 + i) = {x - reach * rise / Hypot(rise, 2 * s), y + reach * 2 * s / Hypot(rise, 2 * s), 0};
EndFor
edge = 1000 + knots;
wake = far * Tan(0.6 * incidence * Pi / 180);
Point(1) = {far, wake, 0}; Point(2) = {0, 0, 0}; Point(3) = {-far, 0, 0};
Line(1) = {1000, 2000}; Line(2) = {edge, 1}; Line(3) = {2000, 3};

// Entities 20 to 39 are below, and 60 to 79 above.
For side In {-1:1:2}
  k = 40 + 20 * side;
  Point(k) = {far, wake + 0.04 * side * far, 0};
  Point(k + 1) = {far * Cos(1.9), side * far * Sin(1.9), 0};
  Point(k + 2) = {0, side * far, 0};
  Point(k + 3) = {far, side * far, 0};
  Spline(k + 1) = {1000:1000 + side * shoulder:side};
  Spline(k + 2) = {edge, 1000 + side * (knots - 1):1000 + side * shoulder:-side};
  Spline(k + 3) = {2000:2000 + side * shoulder:side};
  Spline(k + 4) = {2000 + side * knots:2000 + side * shoulder:-side};
  Line(k + 5) = {1000 + side * shoulder, 2000 + side * shoulder};
  Line(k + 6) = {edge, 2000 + side * knots};
  Line(k + 7) = {2000 + side * knots, k};
  Line(k + 8) = {1, k};
  Circle(k + 9) = {3, 2, k + 1};
  Circle(k + 10) = {k + 2, 2, k + 1};
  Line(k + 11) = {k + 2, k + 3};
  Line(k + 12) = {2000 + side * shoulder, k + 1};
  Line(k + 13) = {2000 + side * knots, k + 2};
  Line(k + 14) = {k, k + 3};
  Curve Loop(k + 1) = {k + 1, k + 5, -(k + 3), -1};
  Curve Loop(k + 2) = {k + 2, k + 5, -(k + 4), -(k + 6)};
  Curve Loop(k + 3) = {2, k + 8, -(k + 7), -(k + 6)};
  Curve Loop(k + 4) = {k + 3, k + 12, -(k + 9), -3};
  Curve Loop(k + 5) = {k + 4, k + 12, -(k + 10), -(k + 13)};
  Curve Loop(k + 6) = {k + 7, k + 14, -(k + 11), -(k + 13)};
  For block In {k + 1:k + 6}
    Plane Surface(block) = {block};
    Transfinite Surface{block};
  EndFor
  Transfinite Curve{k + 1, k + 2, k + 4} = 7 * n + 1 Using Progression 16^(1 / (7 * n));
  Transfinite Curve{k + 3} = 7 * n + 1 Using Progression 3^(1 / (7 * n));
  Transfinite Curve{k + 9, k + 10} = 7 * n + 1;
  Transfinite Curve{1, k + 5, k + 6} = rows + 1 Using Progression growth;
  Transfinite Curve{k + 8} = rows + 1 Using Progression 30^(1 / rows);
  Transfinite Curve{2, k + 7} = 7 * n + 1 Using Progression (100 * far)^(1 / (7 * n));
  Transfinite Curve{k + 11} = 7 * n + 1 Using Progression far^(1 / (7 * n));
  Transfinite Curve{3, k + 12, k + 13, k + 14} = 6 * n + 1 Using Progression (20 * far)^(1 / (6 * n));
EndFor

Physical Curve("airfoil") = {21, 22, 61, 62};
Physical Curve("far_field") = {29:31, 69:71};
Physical Curve("outlet") = {28, 34, 68, 74};
Physical Surface("air") = {21:26, 61:66};
