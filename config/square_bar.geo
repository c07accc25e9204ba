// The channel of Schäfer and Turek, with a square bar in place of the cylinder. All cells have the size h.
SetFactory("OpenCASCADE");
DefineConstant[h = 0.05];
Rectangle(1) = {0, 0, 0, 2.2, 0.41};
Rectangle(2) = {0.15, 0.15, 0, 0.1, 0.1};
BooleanDifference(3) = { Surface{1}; Delete; }{ Surface{2}; Delete; };

e = 1e-4;
inlet() = Curve In BoundingBox{-e, -e, -e, e, 1, e};
outlet() = Curve In BoundingBox{2.2 - e, -e, -e, 3, 1, e};
bar() = Curve In BoundingBox{0.1, 0.1, -e, 0.3, 0.3, e};
walls() = Curve{:};
walls() -= {inlet(), outlet(), bar()};
Physical Curve("inlet") = inlet();
Physical Curve("outlet") = outlet();
Physical Curve("bar") = bar();
Physical Curve("walls") = walls();
Physical Surface("fluid") = {3};
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;
