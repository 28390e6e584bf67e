<?xml version="1.0" encoding="UTF-8"?>
<inm:Results xmlns:inm="http://www.inmagic.com/webpublisher/query">
<inm:Recordset>
<inm:Record>
  <inm:ID>1</inm:ID>
  <inm:Type-de-Document>Ouvrage</inm:Type-de-Document>
  <inm:Nature-du-Document>Ouvrage</inm:Nature-du-Document>
  <inm:Nature-du-Document>Ressource numérique</inm:Nature-du-Document>
  <inm:Titre>Études sur le vin</inm:Titre>
  <inm:Auteur>Pasteur, Louis</inm:Auteur>
  <inm:Editeur>Imprimerie impériale</inm:Editeur>
  <inm:Date-Edition>1866</inm:Date-Edition>
  <inm:Langue>Français</inm:Langue>
  <inm:Notes>fig.</inm:Notes>
  <inm:Descripteurs>Vin</inm:Descripteurs>
  <inm:URL>https://example.org/vin.pdf</inm:URL>
  <inm:Date-Catalogage>05/01/2026</inm:Date-Catalogage>
  <inm:Cote>663 PAS</inm:Cote>
</inm:Record>
<inm:Record>
  <inm:ID>2</inm:ID>
  <inm:Type-de-Document>Périodique</inm:Type-de-Document>
  <inm:Titre>Journal d'agriculture pratique</inm:Titre>
</inm:Record>
</inm:Recordset>
</inm:Results>
