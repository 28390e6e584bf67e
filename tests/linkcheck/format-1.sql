-- Link results in format 1, as the second release wrote them, with a name in place of each server on loopback.
PRAGMA application_id = 1430604875;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE links (
        url TEXT NOT NULL, service TEXT NOT NULL, checked REAL NOT NULL,
        result TEXT NOT NULL, earlier TEXT, PRIMARY KEY (url, service)
    ) WITHOUT ROWID;
INSERT INTO "links" VALUES('http://first.example/c1.jpg','',1.7977296752467091084e+09,'{"mime": "image/jpeg", "width": 1000, "height": 950, "digest": "814a20bf3f261fe4", "is_private": true}',NULL);
INSERT INTO "links" VALUES('http://first.example/c2.jpg','',1.79772967526373505589e+09,'{"mime": "image/jpeg", "width": 1000, "height": 950, "digest": "814a20bf3f261fe4", "is_private": true}',NULL);
INSERT INTO "links" VALUES('http://first.example/copy1','',1.79772967524135422702e+09,'{"mime": "text/html", "declared": [["picture", "http://first.example/c1.jpg", ""]], "is_private": true}',NULL);
INSERT INTO "links" VALUES('http://first.example/copy2','',1.79772967524204540252e+09,'{"mime": "text/html", "declared": [["picture", "http://first.example/c2.jpg", ""]], "is_private": true}',NULL);
INSERT INTO "links" VALUES('http://first.example/default','',1.79772967524467420577e+09,'{"mime": "text/html", "declared": [["picture", "http://first.example/thumbnails/default.png", ""]], "is_private": true}',NULL);
INSERT INTO "links" VALUES('http://first.example/gone.pdf','',1.79772967521671771999e+09,'{"cause": "link-gone", "detail": "HTTP 404", "is_private": true}',NULL);
INSERT INTO "links" VALUES('http://first.example/key?password=segredo','',1.79772967522478771202e+09,'{"mime": "text/html", "is_private": true}',NULL);
INSERT INTO "links" VALUES('http://first.example/manifest','',1.79772967521578526492e+09,'{"mime": "application/json", "declared": [["canvas", "http://first.example/other-work.jpg", ""]], "is_private": true}',NULL);
INSERT INTO "links" VALUES('http://first.example/n1.pdf','',1.79772967520223379139e+09,'{"mime": "application/pdf", "is_private": true}',NULL);
INSERT INTO "links" VALUES('http://first.example/n2.pdf','',1.79772967521577954294e+09,'{"mime": "application/pdf", "is_private": true}',NULL);
INSERT INTO "links" VALUES('http://first.example/notice1','',1.79772967519807553293e+09,'{"mime": "text/html", "declared": [["pdf", "http://first.example/n1.pdf", ""]], "is_private": true}',NULL);
INSERT INTO "links" VALUES('http://first.example/notice2','',1.79772967520761680609e+09,'{"mime": "text/html", "declared": [["pdf", "http://first.example/n2.pdf", ""]], "is_private": true}',NULL);
INSERT INTO "links" VALUES('http://first.example/other-work.jpg','',1.79772967522054862975e+09,'{"mime": "image/jpeg", "width": 1000, "height": 950, "digest": "238cc6d3612dced5", "is_private": true}',NULL);
INSERT INTO "links" VALUES('http://first.example/permission.pdf','',1.79772967520024371142e+09,'{"mime": "application/pdf", "is_private": true}',NULL);
INSERT INTO "links" VALUES('http://first.example/postcard','',1.79772967533802437785e+09,'{"cause": "link-busy", "detail": "HTTP 503", "is_private": true}','{"mime": "text/html", "declared": [["picture", "http://first.example/postcard.jpg", ""]], "is_private": true}');
INSERT INTO "links" VALUES('http://first.example/postcard.jpg','',1.79772967514890837665e+09,'{"mime": "image/jpeg", "width": 1000, "height": 950, "digest": "de67438fae0e60a6", "is_private": true}',NULL);
INSERT INTO "links" VALUES('http://first.example/see-also','',1.7977296752082874775e+09,'{"mime": "text/html", "declared": [["manifest", "http://first.example/manifest", ""]], "is_private": true}',NULL);
INSERT INTO "links" VALUES('http://first.example/set','',1.79772967522643017769e+09,'{"mime": "text/html", "declared": [["picture", "http://first.example/set.jpg", ""]], "is_private": true}',NULL);
INSERT INTO "links" VALUES('http://first.example/set.jpg','',1.79772967523648762705e+09,'{"mime": "image/jpeg", "width": 1000, "height": 950, "digest": "401fa7996af8d2a5", "is_private": true}',NULL);
INSERT INTO "links" VALUES('http://first.example/several','',1.79772967519578337662e+09,'{"mime": "text/html", "declared": [["pdf", "http://first.example/permission.pdf", ""], ["pdf", "http://first.example/thesis.pdf", ""]], "is_private": true}',NULL);
INSERT INTO "links" VALUES('http://first.example/thesis.pdf','',1797729675.20025,'{"mime": "application/pdf", "is_private": true}',NULL);
INSERT INTO "links" VALUES('http://first.example/thumbnails/default.png','',1.79772967526374578481e+09,'{"mime": "image/png", "width": 1000, "height": 950, "digest": "3e7e3d4d0451146b", "is_private": true}',NULL);
INSERT INTO "links" VALUES('http://second.example/only','',1.79772967521456360816e+09,'{"mime": "text/html", "declared": [["pdf", "http://second.example/only.pdf", ""]], "is_private": true}',NULL);
INSERT INTO "links" VALUES('http://second.example/only.pdf','',1.79772967522054123875e+09,'{"mime": "application/pdf", "is_private": true}',NULL);
INSERT INTO "links" VALUES('http://third.example/card','',1.79772967525804448123e+09,'{"mime": "text/html", "declared": [["picture", "http://third.example/card.jpg", ""]], "is_private": true}',NULL);
INSERT INTO "links" VALUES('http://third.example/card.jpg','',1.79772967526867127417e+09,'{"mime": "image/jpeg", "width": 1000, "height": 950, "digest": "cd7cfa9e79daeb5d", "is_private": true}',NULL);
CREATE TABLE shared_links (url TEXT PRIMARY KEY) WITHOUT ROWID;
INSERT INTO "shared_links" VALUES('http://first.example/set');
CREATE TABLE unfinished_run (started REAL NOT NULL);
COMMIT;
