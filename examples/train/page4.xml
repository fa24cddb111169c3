<?xml version='1.0' encoding='UTF-8'?>
<alto xmlns="http://www.loc.gov/standards/alto/ns-v4#">
  <Layout>
    <Page ID="page" PHYSICAL_IMG_NR="1" WIDTH="1100" HEIGHT="820">
      <PrintSpace>
        <TextBlock ID="text">
          <TextLine HPOS="78" VPOS="77" WIDTH="847" HEIGHT="41">
            <String CONTENT="who wants to know how a valley lived should begin with its ferry."/>
          </TextLine>
          <TextLine HPOS="78" VPOS="127" WIDTH="819" HEIGHT="41">
            <String CONTENT="She will find the frosts, the fairs, the weddings and the quarrels,"/>
          </TextLine>
          <TextLine HPOS="78" VPOS="177" WIDTH="883" HEIGHT="41">
            <String CONTENT="all fixed in brown ink by people who thought they were only adding"/>
          </TextLine>
          <TextLine HPOS="79" VPOS="227" WIDTH="867" HEIGHT="41">
            <String CONTENT="up pennies. The board meant to keep the figures and burn the rest."/>
          </TextLine>
          <TextLine HPOS="79" VPOS="278" WIDTH="852" HEIGHT="40">
            <String CONTENT="But the clerk who was given the job began to read, and took a box"/>
          </TextLine>
          <TextLine HPOS="79" VPOS="327" WIDTH="861" HEIGHT="41">
            <String CONTENT="home, and by the next spring he had made an index of 5,000 cards."/>
          </TextLine>
          <TextLine HPOS="80" VPOS="377" WIDTH="836" HEIGHT="41">
            <String CONTENT="His wife objected to the smell. The cards went to the school, and"/>
          </TextLine>
          <TextLine HPOS="80" VPOS="427" WIDTH="816" HEIGHT="41">
            <String CONTENT="from the school to the chapel, and from the chapel to a dry loft"/>
          </TextLine>
          <TextLine HPOS="81" VPOS="477" WIDTH="820" HEIGHT="41">
            <String CONTENT="over the forge, where the mice enjoyed everything from A to H."/>
          </TextLine>
          <TextLine HPOS="81" VPOS="527" WIDTH="826" HEIGHT="41">
            <String CONTENT="What is left has now been cleaned, flattened and photographed."/>
          </TextLine>
          <TextLine HPOS="81" VPOS="577" WIDTH="820" HEIGHT="41">
            <String CONTENT="In a good light one can still make out the marks of wet thumbs."/>
          </TextLine>
          <TextLine HPOS="82" VPOS="627" WIDTH="857" HEIGHT="41">
            <String CONTENT="The work of copying goes slowly, at about six pages in an evening,"/>
          </TextLine>
          <TextLine HPOS="82" VPOS="677" WIDTH="828" HEIGHT="41">
            <String CONTENT="and there are 9,340 pages to go. So the village has asked for help."/>
          </TextLine>
        </TextBlock>
      </PrintSpace>
    </Page>
  </Layout>
</alto>
