"""The nouns by which logs name a soil or a rock, and how alike those materials are."""

TOPSOIL, FILL = "topsoil", "fill"

# Each noun is a regular expression, in which "_" is a space or a hyphen. Adjectives such as "sandy" are left out.
# In English, German and the East Asian languages the last of several nouns is the main one: a clay loam is a loam.
HEAD_LAST = {
    TOPSOIL: "top_?soil humus turf sod plou?gh_?(soil|layer) organic_soil mutterboden oberboden ackerboden "
    "耕植?土 表土 表层土 种植土 腐殖土 植被土 표토",
    FILL: "(back|land|rock)?_?fill made_ground spoil waste(_rock)? tailings rubble hardcore concrete asphalt "
    "auff(ü|ue)llung a(uf|n)sch(ü|ue)ttung abraum bauschutt beton [素杂回]?填土 回填 矸石 弃土 排弃物 尾矿 盛土 埋土 "
    "매립토 매립층 성토",
    "peat": r"peat muck gyttja \w*torf mudde 泥炭 草炭 이탄",
    "clay": "clays? cly (b(ä|ae)nder|becken|auen)?ton(boden)? klei [黏粘]性?土 점토 점성토",
    "marl": r"marl \w*mergel",
    "silt": r"silts? slt mud \w*schluff 粉土 淤泥 シルト 실트",
    "loam": r"loam \w*lehm(boden)? 壤土 亚[黏粘]土 ローム 양토",
    "loess": "loess l(ö|oe)(ss|ß) 黄土 황토",
    "till": "till boulder_clay diamict(on)? moraine mor(ä|ae)ne",
    "sandy loam": "亚砂土",
    "sand": r"\w*sand(s|e|boden)? snd [砂沙](质?土)? 모래 사질토",
    "gravel": r"gravels? grvl? pebbles shingle \w*kies schotter [圆角]?砾石? 礫 자갈",
    "cobbles": "cobbles? boulders? scree steine ger(ö|oe)ll [卵碎漂块]石 玉石",
    "sandstone": "sandstone sst sandstein 砂[岩巖] 사암",
    "siltstone": "siltstone schluffstein 粉砂岩 シルト岩",
    "mudstone": "mudstone claystone shale mst tonstein schiefer(ton)? 泥岩 [页頁]岩 [黏粘]土岩 이암",
    "limestone": "limestone chalk dolomite lst kalkstein kreide 灰岩 白云岩 석회암",
    "coal": r"coal lignite \w*kohle 煤 石炭 석탄",
    "rock": "(bed)?_?rock granite? basalt gneiss schist slate conglomerate quartzite tuff fels gneis "
    "(基|砾|花岗|玄武)?岩 풍화암 연암 경암 기반암",
}
# In the Slavic and Romance languages it is the first: an "arena limo arcillosa" is a sand.
HEAD_FIRST = {
    TOPSOIL: r"почва почвенн\w+ прс черноз[её]м растительный_(слой|грунт) (tierra|suelo|capa|cobertura)_vegetal "
    "suelo_org[aá]nico terre_v[ée]g[ée]tale gleba ornice",
    FILL: r"насып\w+ техногенн\w+ отвал\w* rellenos? escombros? est[eé]ril remblais? aterro nasyp navážka",
    "peat": "торф turba tourbe rašelina",
    "clay": "глин[аы] arcillas? argiles? argila iły? jíl agyag",
    "marl": "мергель margas? marnes?",
    "silt": "илы? алеврит limos? limon silte pył",
    "loam": "суглин(ок|ки) franco glina hlína",
    "loess": "л[её]сс spraš lösz",
    "sandy loam": "супес[ьи]",
    "sand": "пес(ок|ки) arenas? sables? areia piasek písek homok",
    "gravel": r"гравий(ный_грунт)? дресв\w+ gravas? gravilla ripio graviers? cascalho żwir štěrk kavics",
    "cobbles": r"галька галечник\w* щебень щебенистый_грунт валуны bolos bolones cantos galets",
    "sandstone": "песчаники? areniscas? grès piaskowiec pískovec",
    "siltstone": "алевролиты? limolitas?",
    "mudstone": "аргиллиты? сланец lutitas? argilitas?",
    "limestone": "известняки? мел доломит calizas?",
    "coal": "уголь carb[oó]n charbon węgiel uhlí",
    "rock": "скала скальн(ый_грунт|ая_порода) гранит roca granito roche",
}

# The first letter of a group symbol of the Unified Soil Classification System (ASTM D2487).
BY_USCS = {"G": "gravel", "S": "sand", "M": "silt", "C": "clay", "OL": "silt", "OH": "clay", "PT": "peat"}
# The main symbol of DIN 4023, as in "fS, u".
BY_DIN = {"G": "gravel", "S": "sand", "U": "silt", "T": "clay"}
# The main symbol of ISO 14688, as in "saCl".
BY_ISO = {"Gr": "gravel", "Sa": "sand", "Si": "silt", "Cl": "clay", "Mg": FILL, "Or": "peat"}
# The legend codes of the AGS format. A longer beginning comes before a shorter one.
BY_LEGEND = {
    "101": TOPSOIL, "801": "mudstone", "802": "siltstone", "803": "sandstone", "804": "limestone", "805": "limestone",
    "806": "coal", "10": FILL, "2": "clay", "3": "silt", "4": "sand", "5": "gravel", "6": "peat", "7": "cobbles",
    "8": "rock",
}  # fmt: skip

# Two loggers often differ by one step of this scale, and seldom by two.
COARSENESS = {
    "peat": -2, "clay": 0, "marl": 0, "silt": 1, "loam": 1, "loess": 1, "till": 1, TOPSOIL: 1, "sandy loam": 2,
    "sand": 3, "gravel": 4, "cobbles": 5,
    **dict.fromkeys(["sandstone", "siltstone", "mudstone", "limestone", "coal", "rock"], 8),
}  # fmt: skip

# These say that nothing is known of a stretch.
NOT_LOGGED = (
    "no (core |sample )?(recovery|return|sample|core)|(core|sample) (loss|lost)|lost core|not (logged|recovered)|"
    "^(nr|99[678]|unknown)$|kernverlust|sin recuperaci[oó]n|без керна|керн не|未取[芯心]|无岩[芯心]"
)
# What follows one of these words, up to the next comma, is a lesser part of the bed.
LESSER_PART = (
    "with|containing|some|traces?|little|minor|occasional|rare|few|over|overlying|becoming|grading|no|not|possibl[ey]|"
    "mit|con|avec|с|со|z"
)
# These say how a soil looks or feels. In a name that holds no known noun, they are not the name.
APPEARANCE = (
    "very slightly light pale dark mottled red reddish brown brownish yellow yellowish grey gray greyish grayish "
    "orange black white green blue loose dense medium soft firm stiff hard dry damp moist wet saturated fine coarse "
    "sandy silty clayey gravelly stony weathered to and"
)
