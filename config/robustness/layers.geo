// A rectangle of nx by ny cells, which grow by the factor gx along x and gy along y.
DefineConstant[L = 1, H = 1, nx = 10, ny = 10, gx = 1, gy = 1];
sum_x = 0; sum_y = 0;
For i In {0:nx - 1}
  sum_x += gx^i; ends_x(i) = sum_x; ones_x(i) = 1;
EndFor
For j In {0:ny - 1}
  sum_y += gy^j; ends_y(j) = sum_y; ones_y(j) = 1;
EndFor
For i In {0:nx - 1}
  ends_x(i) /= sum_x;
EndFor
For j In {0:ny - 1}
  ends_y(j) /= sum_y;
EndFor
Point(1) = {0, 0, 0};
side() = Extrude{0, H, 0}{Point{1}; Layers{ones_y(), ends_y()};};
e() = Extrude{L, 0, 0}{Curve{side(1)}; Layers{ones_x(), ends_x()};};
Physical Curve("left") = {side(1)}; Physical Curve("right") = {e(0)};
Physical Curve("top") = {Abs(e(2))}; Physical Curve("bottom") = {Abs(e(3))};
Physical Surface("fluid") = {e(1)};
