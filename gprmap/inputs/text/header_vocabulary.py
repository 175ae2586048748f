"""The words that headers are made of, and the terms that they stand for.

Case and accents do not matter. A word that ends in * takes the endings of grammar, and "_" joins the words of a phrase.
"""

WORDS_BY_TERMS = {
    # What a row is about.
    "hole": "hole holes borehole boreholes drillhole dh bh boring bore well pit trial_pit test_pit tp auger drill "
    "bohrung bohrloch bohrpunkt aufschluss schurf sondierung rks sondeo sondaje perforacion pozo calicata barreno "
    "taladro скважин* скв выработк* шурф* sondage forage furo otwor* vrt* sonda furas "
    "钻孔 孔 探井 探坑 勘探点 ボーリング 시추공 공번",
    "place": "location loc loca point station site plot profile punkt messpunkt standort punto sitio ubicacion "
    "точк* пункт* 点 测点 样点 点位 地点 지점",
    "id": "id no nr num number ref reference identifier # nummer numero номер* cislo 编号 号 番号 番 번호",
    "name": "name label bezeichnung nombre наименовани* названи* имя nazwa nazev 名 名称 定名 명",
    "code": "code codes codigo kurzel код* индекс* 代号 代码 记号",
    "sample": "sample samples sampling sampled samp specimen spec core probe entnahme muestra muestreo проб* "
    "образ* отбор* 取样 采样 样品 试样 土样 样 取土 試料 시료",
    "test": "test tested versuch ensayo опыт* 试验",
    "layer": "layer layers stratum strata bed unit horizon interval schicht estrato capa tramo horizonte слой слоя "
    "слоев интервал* пласт* warstw* vrstv* 层 地层 土层 岩层 分层 層 지층",
    "date": "date dates day datum fecha дата data 日期 日付 날짜 일자",
    "time": "time zeit hora время 时间",
    "replicate": "rep replicate repeat trial run determination reading wiederholung repeticion replica повтор* "
    "повторност* 平行 重复",
    "mean": "mean average avg ave mittel mittelwert promedio media средн* 平均 均值",
    # Where it is.
    "x": "x",
    "y": "y",
    "east": "e east easting eastings rechtswert rechts rw ostwert ost este восток 东",
    "north": "n north northing northings hochwert hoch hw nordwert nord norte север 北",
    "lon": "lon long lng longitude longitud langengrad долгот* 经度 経度 경도",
    "lat": "lat latitude latitud breite breitengrad широт* 纬度 緯度 위도",
    "coordinate": "coord coords coordinate coordinates position grid local utm wgs mga gda osgb bng etrs nad gk cgcs "
    "epsg zone gps koordinate coordenada coordenadas координат* 坐标 座標 좌표",
    "collar": "collar ground surface ansatz ansatzpunkt gelande terreno boca brocal collarin superficie усть* земли "
    "поверхност* 孔口 地面 地表 地盤",
    "elevation": "z elevation elev rl altitude alt height hohe cota elevacion altitud altura отметк* отм высот* rzedna "
    "vyska 高程 标高 海拔 標高 표고",
    "collar elevation": "gl gok",
    "level": "level levels lvl table stand spiegel nivel уров* poziom hladina 位",
    "datum": "aod od asl amsl msl ahd nn nhn unn unhn navd msnm snm reduced above sea_level абс абсолютн* 绝对",
    # How deep it is.
    "depth": "depth depths dpth tiefe teufe profundidad prof profondeur profundidade глубин* глуб glebokosc hloubka "
    "melyseg 深度 深 埋深 深さ 심도 깊이",
    "depth top": "depth_to_top",
    "depth water": "depth_to_water",
    "depth groundwater": "depth_to_groundwater",
    "below": "bgl bgs below_ground below_ground_level below_surface below_ground_surface below_gl from_surface "
    "from_collar u_gok unter_gok unter_ansatzpunkt unter_gelande downhole",
    "top": "top from upper start von oben oberkante ok desde techo superior inicial inicio от кровл* верх* strop "
    "顶 顶板 起 起始 自 上端 上限 상부",
    "bottom": "bottom bot base to lower bis unten unterkante uk hasta muro piso inferior fin до подошв* низ* spag "
    "底 底板 止 终止 至 下端 下限 하부",
    "middle": "mid middle midpoint centre center mitte",
    "thickness": "thickness thick machtigkeit dicke espesor potencia мощност* толщин* miazszosc mocnost 厚度 厚 두께",
    "length": "length len lange largo длин* 长度",
    "final": "final total max maximum end eoh td 终孔",
    "dip": "dip inclination neigung inclinacion 倾角",
    # What the ground is.
    "soil": "soil boden suelo грунт* почв* grunt* zemin* talaj sol solo 土 岩土 土壤 토양",
    "soil type": "土类 土质 土質 토질",
    "lithology": "lithology lith litho lithologie litologia литологи* 岩性",
    "material": "material rock gestein roca пород* hornina 岩石",
    "texture": "texture textura textur 质地",
    "geology": "geology geol geological geologie geologia",
    "description": "description descriptions desc descr log beschreibung ansprache descripcion описани* "
    "характеристик* opis popis 描述 特征 記事",
    "type": "type kind class classification art typ tipo clase тип* вид rodzaj 类型 类别 分类 区分",
    "legend": "legend graphic symbol uscs sucs group_symbol bodengruppe 图例",
    # What was measured.
    "water": "water wasser agua вод* eau wod* vod* 水",
    "groundwater": "groundwater ground_water gw grundwasser freatico napa грунтовых_вод подземных_вод 地下水 지하수",
    "groundwater level": "gwl swl wl wt dtw gwt угв упв nf water_strike 지하수위",
    "static": "static standing rest stabilised stabilized ruhe estatico установивш* 稳定 静止",
    "content": "content contents gehalt contenido teneur содержани* 含量",
    "moisture": "moisture mc wc swc smc feuchte feuchtigkeit wassergehalt humedad umidade влажност* wilgotnosc "
    "vlhkost 含水率 含水量 水分 湿度 함수율",
    "moisture volumetric": "vwc vmc vsm vswc theta theta_v θ θv θ_v",
    "moisture gravimetric": "gwc gmc theta_g theta_m θg θ_g θm θ_m",
    # These are defined as a share of the dry mass.
    "moisture natural": "w wn w_n ω nmc 含水比 함수비",
    "volumetric": "volumetric volumetrisch* volumetric* объемн* objetosciowa objemova 体積 체적",
    "gravimetric": "gravimetric grav gravimetrisch* gravimetric* весов* массов*",
    "natural": "natural nat naturlich* природн* естественн* naturalna 天然 自然",
    "basis": "basis 基",
    "wet": "wet moist fresh before_drying before_oven wb feucht* nass* frisch humed* влажн* сыр* до_сушки 湿 鲜 烘前 "
    "湿潤 습윤",
    # gINT's weighings for the water content.
    "wet tin": "wc_wt_wet",
    "dry tin": "wc_wt_dry",
    "tare": "wc_wt_tare",
    "wet sample": "feuchte_probe feuchte_masse",
    "dry": "dry dried after_drying after_oven db trocken* getrocknet* seco seca сух* высушенн* после_сушки скелета "
    "干 烘干 烘后 乾燥 건조",
    "mass": "mass weight wt wgt masse gewicht einwaage auswaage peso masa масс* вес 质量 重量 重 質量 무게 질량",
    "tin": "tin tins can container cont dish pan cup box tray beaker crucible bag jar bottle vessel behalter schale "
    "dose becher gefass recipiente capsula tarro lata бюкс* стаканчик* 盒 铝盒 称量盒 容器 용기",
    "tin tare": "tare tara тар* 皮重",
    "ring": "ring cylinder cutter mould mold tube liner zylinder stechzylinder anillo cilindro кольц* цилиндр* 环刀",
    "empty": "empty leer* vacio vacia пуст* 空",
    "gross": "gross brutto bruto брутто 毛 总",
    "with": "+ with plus and incl including inc mit und con mas с со 加 与",
    "net": "net netto neto нетто without minus less excl excluding only ohne sin без 净",
    "volume": "volume vol volumen объем* 体积 容积",
    "density": "γ density dens densidad dichte rohdichte wichte unit_weight unit_wt peso_unitario плотност* gestosc "
    "密度 重度 밀도",
    "density bulk": "da dap bd rho_b ρb ρ_b lagerungsdichte объемная_масса объемный_вес 容重",
    "density dry": "γd γ_d rho_d ρd ρ_d dbd",
    "bulk": "bulk aparente apparent сложения",
    "resistivity": "resistivity res rho ρ widerstand resistividad удельное_сопротивление уэс 电阻率",
    # Only a geotechnical laboratory reports these.
    "geotechnical": "void_ratio liquid_limit plastic_limit plasticity_index ll pl specific_gravity porenzahl "
    "коэффициент_пористости 孔隙比 液限 塑限 比重",
    # These add nothing.
    "": "of the in at by for per as on a b c d h v field in_situ measured value result oven lid aluminium main "
    "primary major general der des im de del la el en на по в электрическое electrical 的 值 炉",
}

# Traditional Chinese characters of those words, and their simplified forms.
SIMPLIFIED = str.maketrans(
    "鑽編號稱樣採層頂東經緯標絕對終質類別積濕溼乾鋁環淨總電體點測記徵傾覆穩靜圖碼時間試驗長",
    "钻编号称样采层顶东经纬标绝对终质类别积湿湿干铝环净总电体点测记征倾复稳静图码时间试验长",
)
# A row that has one of these in place of a hole or a depth sums up other rows.
SUMMARY_WORDS = (
    "total totals subtotal sum mean average avg median min max minimum maximum sd std stdev count "
    "summe mittelwert mittel promedio media suma итого всего среднее 合计 小计 平均 平均值 均值 最大值 最小值"
)
