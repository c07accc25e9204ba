// A strip of length 3 in two regions. `along` = 0 stacks "second" on "first"; 1 puts it in the middle of the strip.
DefineConstant[h = 0.125, along = 0];
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 3, 1};
If (along)
  Rectangle(2) = {1, 0, 0, 1, 1};
Else
  Rectangle(2) = {0, 1, 0, 3, 0.5};
EndIf
BooleanFragments{ Surface{1, 2}; Delete; }{}
e = 1e-4; top = along ? 1 : 1.5;
first() = Surface{:};
first() -= {2};
Physical Curve("left") = Curve In BoundingBox{-e, -e, -e, e, 1 + e, e};
Physical Curve("right") = Curve In BoundingBox{3 - e, -e, -e, 3 + e, 1 + e, e};
Physical Curve("bottom") = Curve In BoundingBox{-e, -e, -e, 3 + e, e, e};
Physical Curve("top") = Curve In BoundingBox{-e, top - e, -e, 3 + e, top + e, e};
If (!along)
  Physical Curve("ends") = {Curve In BoundingBox{-e, 1 - e, -e, e, 2, e}, Curve In BoundingBox{3 - e, 1 - e, -e, 4, 2, e}};
  Physical Curve("between") = Curve In BoundingBox{-e, 1 - e, -e, 3 + e, 1 + e, e};
EndIf
Physical Surface("first") = first();
Physical Surface("second") = {2};
Mesh.MeshSizeMax = h;
